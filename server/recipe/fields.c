#include "recipe/fields.h"

const char *const missing_names[] = {[SME_MISSING_DROP] = "drop",
                                     [SME_MISSING_ERROR] = "error",
                                     [SME_MISSING_EM] = "em",
                                     [SME_MISSING_AUTO] = "auto",
                                     NULL};

const char *const transform_names[] = {[SME_TRANSFORM_NONE] = "none",
                                       [SME_TRANSFORM_LOG] = "log",
                                       [SME_TRANSFORM_NONPARANORMAL] = "nonparanormal",
                                       [SME_TRANSFORM_AUTO] = "auto",
                                       NULL};

const char *const correlation_names[] = {[SME_CORRELATION_PEARSON] = "pearson",
                                         [SME_CORRELATION_ROBUST] = "robust",
                                         [SME_CORRELATION_POLYCHORIC] = "polychoric",
                                         [SME_CORRELATION_AUTO] = "auto",
                                         NULL};
