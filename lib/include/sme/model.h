/* A linear concentration model: K = sum_u theta_u e^u for symmetric p x p matrices e^1..e^d
 * (Forbes and Lauritzen, section 4). Graphs and coloured graphs are the case in which each entry of
 * K equals one parameter.
 *
 * A model has vertices 0..p-1, each standing for one variable of a covariance. Its entries are the
 * places where K may be nonzero: entry v < p is the diagonal at vertex v, and the edges follow in
 * the order of their first mention. */
#ifndef SME_MODEL_H
#define SME_MODEL_H

#include "sme/context.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct sme_builder sme_builder;
typedef struct sme_model sme_model;

/* Starts from the independence model. Vertex v stands for variables[v], or for v if that is NULL.
 */
SME_API sme_status sme_builder_new(sme_context *context, int p, const int *variables,
                                   sme_builder **out);
SME_API void sme_builder_free(sme_builder *builder);

/* Edges form a set, so naming one again is no error. Each has its own parameter unless a class
 * holds it. `pairs` has two vertices for each of `count` edges or entries. */
SME_API sme_status sme_builder_add_edge(sme_context *context, sme_builder *builder, int a, int b);
SME_API sme_status sme_builder_add_clique(sme_context *context, sme_builder *builder, int count,
                                          const int *vertices);
SME_API sme_status sme_builder_add_vertex_class(sme_context *context, sme_builder *builder,
                                                int count, const int *vertices);
SME_API sme_status sme_builder_add_edge_class(sme_context *context, sme_builder *builder, int count,
                                              const int *pairs);

/* Adds one matrix of a general basis, with an off-diagonal pair given once. A basis is the whole
 * model, so it cannot be mixed with the four calls above. */
SME_API sme_status sme_builder_add_matrix(sme_context *context, sme_builder *builder, int count,
                                          const int *pairs, const double *values);

/* The parameters are: the vertex classes as added, the other vertices, the edge classes as added,
 * the other edges; or the matrices as added. A dependent basis is SME_INVALID_MODEL. */
SME_API sme_status sme_builder_finish(sme_context *context, const sme_builder *builder,
                                      sme_model **out);
SME_API void sme_model_free(sme_model *model);

/* Whether `inner` is a subspace of `outer`, to 1e-9. They may order their variables differently. */
SME_API sme_status sme_model_contains(sme_context *context, const sme_model *outer,
                                      const sme_model *inner, bool *contains);

/* Whether the model's K at the parameters `theta` has a Cholesky factor. */
SME_API sme_status sme_is_positive_definite(sme_context *context, const sme_model *model,
                                            const double *theta, bool *positive);

/* A graph with some edges taken out of their classes, and others added with parameters of their
 * own. SME_INVALID_MODEL if an edge is already there, or is not there to drop. */
SME_API sme_status sme_model_change(sme_context *context, const sme_model *base, int add_count,
                                    const int *added, int drop_count, const int *dropped,
                                    sme_model **out);

SME_API int sme_model_vertex_count(const sme_model *model);
SME_API int sme_model_entry_count(const sme_model *model);
SME_API int sme_model_dimension(const sme_model *model);
SME_API bool sme_model_has_basis(const sme_model *model);
SME_API int sme_model_vertex_class_count(const sme_model *model); /* those that were added */
SME_API int sme_model_edge_class_count(const sme_model *model);
SME_API const int *sme_model_variables(const sme_model *model);

/* The two vertices of an entry, as first given. */
SME_API void sme_model_entry(const sme_model *model, int entry, int *a, int *b);

/* The entry of K is sum_t coefficients[t] theta[parameters[t]]. Returns the number of terms, which
 * is 1 unless the model has a basis. The arrays belong to the model. */
SME_API int sme_model_terms(const sme_model *model, int entry, const int **parameters,
                            const double **coefficients);

#ifdef __cplusplus
}
#endif

#endif
