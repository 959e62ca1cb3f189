/* Models from JSON. One reader serves all the models of a request, and holds them to one limit. */
#ifndef SMED_CODEC_MODEL_READER_H
#define SMED_CODEC_MODEL_READER_H

#include "codec/json_fields.h"
#include "util/computation.h"

#include <sme/model.h>

/* Set the first two and zero the rest. */
typedef struct {
    const computation *work;
    const name_table *names;
    double terms;    /* so far */
    bool has_subset; /* the current model lists its variables */
    int *vertex_of;  /* then, 1 + each column's vertex, or 0 */
    buffer vertices, values;
    sme_builder *builder;
} model_reader;

bool model_read(model_reader *reader, const json_place *place, sme_model **out, problem *error);
void model_reader_free(model_reader *reader);

#endif
