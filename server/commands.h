/* What smed can do to a store in place of serving it. */
#ifndef SMED_COMMANDS_H
#define SMED_COMMANDS_H

#include "config.h"

/* --backup-to or --copy-to-database. It prints what it copied. */
bool copy_store_as_asked(const config *settings, problem *error);

/* --recover. It prints what it recovered. */
bool recover_store(const config *settings, problem *error);

#endif
