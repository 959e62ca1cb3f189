/* What this process may use: the machine's, less any limit that a container sets. */
#ifndef SMED_UTIL_RESOURCES_H
#define SMED_UTIL_RESOURCES_H

#include <stddef.h>

int usable_cores(void);
size_t usable_memory(void);

#endif
