/* What a builder has been told so far. builder.c collects it and finish.c makes the model. */
#ifndef SME_MODEL_BUILDER_H
#define SME_MODEL_BUILDER_H

#include "model/model.h"

enum {
    SME_NO_GROUP = -1,
    SME_DROPPED = -2, /* only for sme_finish_labelled */
};

typedef struct {
    int row, col;
    int group; /* its class; under a basis, the last matrix that held it */
} sme_built_entry;

typedef struct {
    int entry, matrix;
    double value;
} sme_built_term;

struct sme_builder {
    int p;
    int *variables;
    int *marks; /* the last clique that held each vertex */
    int clique_count, vertex_class_count, edge_class_count, matrix_count;
    bool has_graph;
    sme_built_entry *entries;
    int entry_count, entry_capacity;
    sme_built_term *terms;
    int term_count, term_capacity;
    int *table; /* the edges by open addressing; 0, which is a diagonal entry, means empty */
    int table_bits;
    size_t bytes;
    sme_charge charge;
};

/* The edge's entry, or 0 if there is none. */
int sme_builder_find_edge(const sme_builder *builder, int a, int b);

/* A builder with the model's entries, in the same order, and no groups. Free it even if this fails.
 */
sme_status sme_builder_from_entries(sme_context *context, const sme_model *model,
                                    sme_builder **out);

/* Graphs are edited through labels: an entry's group may be any number below twice the count of
 * entries, and those with the same label form a class. A model's labels are its parameters. */
sme_status sme_builder_from_model(sme_context *context, const sme_model *model, sme_builder **out);

/* Frees the builder. If `status` is a failure it does only that, and returns it. */
sme_status sme_finish_labelled(sme_context *context, sme_builder *builder, sme_status status,
                               sme_model **out);

#endif
