/* libsme: Gaussian linear concentration models by score matching and maximum likelihood, and any
 * exponential family by score matching.
 *
 * The library never prints, aborts or touches a file, and keeps no state but a count of the threads
 * inside BLAS. Every type is opaque. An object that is only read (a covariance, a model, a fit) may
 * be shared by threads. */
#ifndef SME_SME_H
#define SME_SME_H

#include "sme/bootstrap.h"
#include "sme/context.h"
#include "sme/covariance.h"
#include "sme/existence.h"
#include "sme/family.h"
#include "sme/findings.h"
#include "sme/fit.h"
#include "sme/inference.h"
#include "sme/model.h"
#include "sme/moments.h"
#include "sme/pipeline.h"
#include "sme/recipe.h"
#include "sme/rows.h"
#include "sme/sampler.h"
#include "sme/screen.h"
#include "sme/search.h"
#include "sme/validation.h"

#endif
