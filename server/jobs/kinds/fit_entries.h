/* Fills in the tables of a fit's record, for any kind of model. */
#ifndef SMED_JOBS_KINDS_FIT_ENTRIES_H
#define SMED_JOBS_KINDS_FIT_ENTRIES_H

#include "codec/fit_record.h"
#include "codec/model_writer.h"

/* Names the record's vertices, or its variables if it has no graph. */
void describe_variables(fit_record *record, const name_table *names, int count, const int *columns);

/* Adds a parameter, with its Wald test if `error` is not NULL. */
void describe_parameter(fit_record *record, const buffer *name, double estimate,
                        const double *error);

/* Adds the model's vertices and edges, where `k` has a value for each of its entries. An edge's
 * partial correlation is that of `edge_sign` times its value. */
void describe_graph(fit_record *record, const sme_model *model, const double *k, double edge_sign);

#endif
