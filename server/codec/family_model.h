/* An exponential family, with what is needed to write it back and to name its parameters. */
#ifndef SMED_CODEC_FAMILY_MODEL_H
#define SMED_CODEC_FAMILY_MODEL_H

#include <sme/family.h>

/* Starts zeroed. It has a graph or statistics. */
typedef struct {
    sme_family *family;
    sme_domain domain;
    char *weight; /* NULL if it was not given, like `base` */

    sme_model *graph;
    sme_graph_family kind;
    bool location;

    char **statistics;
    int statistic_count;
    char *base;
} family_model;

/* Each ends in NULL. The second is of the kinds from SME_TRUNCATED_GAUSSIAN on. */
extern const char *const domain_names[];
extern const char *const family_names[];

void family_model_release(family_model *self);

#endif
