/* The data folder. Each function returns a descriptor, or -1. */
#ifndef SMED_STORE_FOLDER_H
#define SMED_STORE_FOLDER_H

#include "util/problem.h"

/* Creates it if it is missing, and keeps other daemons out until the descriptor is closed. */
int folder_lock(const char *path, problem *error);

/* A folder within it, which is created if it is missing. */
int folder_open_part(int folder, const char *name, problem *error);

/* Accepts -1. */
void folder_close(int folder);

#endif
