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
    const sme_model *within; /* if it is set, models are on this one's variables */
    double terms;            /* so far */
    bool has_subset;         /* the current model lists its variables */
    int *vertex_of;          /* then, 1 + each column's vertex, or 0 */
    buffer vertices, values;
    sme_builder *builder;
} model_reader;

extern const char *const model_fields[]; /* ends in NULL */

/* Whether a model has "statistics" or "family". Such a model is read by family_reader.h. */
bool model_is_family(const json_place *place);

/* A Gaussian model. */
bool model_read(model_reader *reader, const json_place *place, sme_model **out, problem *error);

/* The variables, edges and classes of an object whose fields have been checked. */
bool model_read_graph(model_reader *reader, const json_place *place, sme_model **out,
                      problem *error);

/* The independence model on the "variables" of any object. */
bool model_read_variables(model_reader *reader, const json_place *object, sme_model **out,
                          problem *error);

/* The graph of a list of edges, and the model whose basis is one matrix. */
bool model_read_edges(model_reader *reader, const json_place *list, sme_model **out,
                      problem *error);
bool model_read_matrix(model_reader *reader, const json_place *list, sme_model **out,
                       problem *error);

/* {"add", "drop"} */
bool model_read_change(model_reader *reader, const json_place *place, const sme_model *base,
                       sme_model **out, problem *error);

/* The variables of a request that has no data set. `expected` says what the list must be. */
bool read_new_names(const json_place *list, const char *expected, name_table *names,
                    problem *error);

/* Sets the problem's pointer if a call into libsme has failed while a request was checked. */
bool model_reader_check(const model_reader *reader, sme_status status, const json_place *place,
                        problem *error);

void model_reader_free(model_reader *reader);

#endif
