/* Exponential families and their fits as JSON. */
#ifndef SMED_CODEC_FAMILY_WRITER_H
#define SMED_CODEC_FAMILY_WRITER_H

#include "codec/family_model.h"
#include "codec/fit_writer.h"

typedef struct {
    family_model model;
    sme_family_fit *fit;
    bool likelihood_asked; /* in so many words */
    bool tests_definiteness, positive_definite;
} fitted_family;

/* Opens `graph` if the family has one, for name_statistic. Close it in any case. */
bool named_family_open(named_model *graph, const family_model *model, const name_table *names);

/* Sets `name` to that of a parameter: its expression, or its vertices or edges. */
void name_statistic(const family_model *model, const named_model *graph, int u, buffer *name);

/* In the form that a request takes. */
void json_family(buffer *out, const char *key, const family_model *model, const name_table *names);

void json_family_fit(buffer *out, const fitted_family *fitted, const name_table *names, int64_t n);

#endif
