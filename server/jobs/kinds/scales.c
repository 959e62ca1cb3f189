#include "jobs/kinds/scales.h"

#include <math.h>
#include <stdio.h>

bool warn_of_scales(const sme_model *model, double ratio, const char *consequence,
                    const job_inputs *inputs, buffer *out, problem *error) {
    const int *variables = sme_model_variables(model);
    int extremes[] = {variables[0], variables[0]};
    double least = INFINITY;
    double most = 0;
    for (int v = 0; v < sme_model_vertex_count(model); v++) {
        double variance = 0;
        sme_status status = sme_covariance_block(inputs->work->sme, inputs->covariance, 1,
                                                 &variables[v], &variance);
        if (!computation_check(inputs->work, status, NULL, error))
            return false;
        if (variance == 0)
            continue; /* a constant has no scale, and standardizing would not help it */
        extremes[0] = variance < least ? variables[v] : extremes[0];
        extremes[1] = variance > most ? variables[v] : extremes[1];
        least = fmin(least, variance);
        most = fmax(most, variance);
    }
    char detail[400];
    snprintf(detail, sizeof detail,
             "The standard deviations of these two variables differ by a factor of %.3g, so %s. "
             "Use \"standardize\": true.",
             sqrt(most / least), consequence);
    if (most > ratio * ratio * least)
        json_warning_about(out, "unequal_scales", detail, &inputs->data->names, 2, extremes);
    return true;
}
