#include "codec/family_model.h"

#include <stdlib.h>

const char *const domain_names[] = {
    [SME_REAL] = "real", [SME_POSITIVE] = "positive", [SME_CIRCLE] = "circle", NULL};
const char *const family_names[] = {"truncated_gaussian", "von_mises", NULL};

void family_model_release(family_model *self) {
    sme_family_free(self->family);
    sme_model_free(self->graph);
    for (int u = 0; u < self->statistic_count; u++)
        free(self->statistics[u]);
    free(self->statistics);
    free(self->base);
    free(self->weight);
}
