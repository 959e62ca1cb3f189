/* Exponential families as JSON. */
#ifndef SMED_CODEC_FAMILY_WRITER_H
#define SMED_CODEC_FAMILY_WRITER_H

#include "codec/family_model.h"
#include "codec/model_writer.h"

/* The name of a family on a graph, and the weight of one on the positive domain. */
static inline const char *family_name(const family_model *model) {
    return family_names[model->kind - SME_TRUNCATED_GAUSSIAN];
}

static inline const char *family_weight(const family_model *model) {
    return model->weight ? model->weight : "x^2";
}

/* Opens `graph` if the family has one, for name_statistic. Close it in any case. */
bool named_family_open(named_model *graph, const family_model *model, const name_table *names);

/* Sets `name` to that of a parameter: its expression, or its vertices or edges. */
void name_statistic(const family_model *model, const named_model *graph, int u, buffer *name);

/* In the form that a request takes. */
void json_family(buffer *out, const char *key, const family_model *model, const name_table *names);

#endif
