/* The data sets that a job reads. They are open while its request is checked and again while it
 * runs, and in between the list keeps only their ids. */
#ifndef SMED_JOBS_INPUTS_H
#define SMED_JOBS_INPUTS_H

#include "codec/json_fields.h"
#include "store/statistics.h"

typedef struct {
    char id[ID_SIZE];
    const dataset *data;
    const statistics *statistics; /* while a job that reads W runs; otherwise NULL */
} job_input;

/* A zeroed list is empty. */
typedef struct {
    job_input *items;
    int count;
} input_list;

/* Where a job finds its data sets. */
typedef struct {
    const dataset_shelf *shelf;
    const char *owner;
} input_source;

/* Opens the data set whose id is at `place`, and adds it. Returns NULL on failure. */
const dataset *inputs_add(input_list *self, input_source source, const json_place *place,
                          problem *error);

/* Opens them all again, and then loads their W. Close them even if this fails. */
bool inputs_open(input_list *self, input_source source, problem *error);
bool inputs_load(input_list *self, const dataset_shelf *shelf, const computation *work,
                 problem *error);
void inputs_close(input_list *self, const dataset_shelf *shelf);

void inputs_free(input_list *self);

#endif
