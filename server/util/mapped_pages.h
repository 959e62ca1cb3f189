/* The pages of mapped files, within --memory-mb.
 *
 * A page that has been read stays resident until it is dropped, and reading it again only takes it
 * back from the kernel's cache. So no work reserves room for a mapping, and none is refused for
 * one. The pages live in the memory that nothing else holds, and all go when they outgrow it. */
#ifndef SMED_UTIL_MAPPED_PAGES_H
#define SMED_UTIL_MAPPED_PAGES_H

#include <stdbool.h>
#include <stddef.h>

/* Whether it is time to call the next one. Work asks this whenever it polls. */
bool mapped_pages_are_due(void);

/* Drops the pages if they are about to take more than `room`. */
void mapped_pages_squeeze(size_t room);

#endif
