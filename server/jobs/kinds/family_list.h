/* The "models" of a screen, where they are exponential families. */
#ifndef SMED_JOBS_KINDS_FAMILY_LIST_H
#define SMED_JOBS_KINDS_FAMILY_LIST_H

#include "codec/family_model.h"
#include "jobs/penalty.h"

typedef struct {
    double objective;
    int index;
} family_place;

/* Starts zeroed. */
typedef struct {
    family_model *models;
    int count;
    job_cost cost;
    double *scores;
    family_place *ranking; /* of those that are estimable, best first */
    int ranked;
} family_list;

/* Whether a screen is of a list that has a family in it, or as its base. */
bool lists_a_family(const json_place *request);

bool family_list_read(family_list *self, const json_place *request, const job_inputs *inputs,
                      problem *error);

/* Sets the penalty's value too, by any rule but cross-validation. */
bool family_list_rank(family_list *self, penalty *lambda, const job_inputs *inputs, problem *error);

void family_list_release(family_list *self);

#endif
