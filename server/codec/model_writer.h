/* Models as JSON, with names. */
#ifndef SMED_CODEC_MODEL_WRITER_H
#define SMED_CODEC_MODEL_WRITER_H

#include "codec/json_writer.h"

#include <sme/model.h>

typedef struct {
    int entry;
    double coefficient;
} model_member;

/* A model read by parameter: parameter u has members [start[u], start[u + 1]). */
typedef struct {
    const sme_model *model;
    const name_table *names;
    int *start;
    model_member *members;
} named_model;

/* Returns false when out of memory. Close it in any case. */
bool named_model_open(named_model *self, const sme_model *model, const name_table *names);
void named_model_close(named_model *self);

/* The names of an entry's two variables. */
void entry_names(const named_model *self, int entry, const char *names[2]);

/* Sets `name` to "a, b" for vertices, "a:b, a:c" for edges, and "basis[0]" for a matrix. */
void name_parameter(const named_model *m, int u, buffer *name);

/* In the form that a request takes, and with the same order of parameters. */
void json_model(buffer *out, const char *key, const sme_model *model, const name_table *names);

/* The same without the braces. */
void json_model_fields(buffer *out, const sme_model *model, const name_table *names);

#endif
