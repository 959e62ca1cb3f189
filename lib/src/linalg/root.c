/* One step of Fisher's scoring, and then the secant method. Each score narrows a bracket around the
 * root, and a step that would leave the bracket goes to an end not yet tried, or else bisects. */
#include "linalg/root.h"

#include <math.h>
#include <stdbool.h>

enum {
    MOST_STEPS = 60
};

double sme_find_root(sme_slope_fn slope, const void *argument, double least, double most,
                     double start) {
    /* The error that is left after a secant step of this size is far smaller than the step. */
    const double last_step = 1e-8;
    double ends[] = {least, most};
    bool tried[] = {false, false};
    double x = fmin(fmax(start, least), most);
    double previous = NAN;
    double previous_score = NAN;
    for (int step = 0; step < MOST_STEPS; step++) {
        sme_slope here = slope(argument, x);
        if (here.score == 0)
            return x;
        int ahead = here.score > 0;
        ends[!ahead] = x;
        tried[!ahead] = true;
        double secant = (previous_score - here.score) / (x - previous);
        double next = x + here.score / (secant > 0 ? secant : here.information);
        if (!(next >= ends[0] && next <= ends[1]))
            next = tried[ahead] ? (ends[0] + ends[1]) / 2 : ends[ahead];
        if (fabs(next - x) < last_step)
            return next;
        previous = x;
        previous_score = here.score;
        x = next;
    }
    return x;
}
