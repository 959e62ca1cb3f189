/* Each kind of model has its own steps for a fit and for a screen. model_kinds.c has the table. */
#ifndef SMED_JOBS_KINDS_MODEL_KINDS_H
#define SMED_JOBS_KINDS_MODEL_KINDS_H

#include "jobs/kind.h"

/* These have no name or fields of their own. */
extern const job_kind gaussian_fit_kind, gaussian_screen_kind, family_fit_kind, family_screen_kind;

#endif
