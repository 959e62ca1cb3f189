/* A preparation's rows and variables, taken from another data set. */
#ifndef SMED_INGEST_DERIVE_SUBSET_H
#define SMED_INGEST_DERIVE_SUBSET_H

#include "ingest/draft.h"

/* A row is taken if the column has one of the values. */
typedef struct {
    bool is_label;
    int column; /* among the source's labels, or its variables */
    int count;
    buffer values; /* each within MAX_NAME_BYTES, and with a NUL; a variable's are numbers */
} row_condition;

typedef struct {
    int p;
    const int *columns;
    int condition_count;
    const row_condition *conditions; /* all of which must hold */
} subset;

/* Refuses at once what the source's kept values cannot give under the draft's options. */
bool subset_check(const subset *self, const dataset *source, draft *out, problem *error);

/* After that, leaves the draft ready to be committed. */
bool subset_copy(const subset *self, const dataset *source, draft *out, problem *error);

#endif
