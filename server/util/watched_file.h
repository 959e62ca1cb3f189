/* Files that must not change while work reads them.
 *
 * A checksum vouches for a file only at the moment that it is taken. If the file is cut short
 * later, a read of its mapping raises SIGBUS, or within the last page gives zeros; if it is
 * overwritten, the read gives the new bytes. So each computation keeps a list of the files that it
 * has opened, and fails at its next check if the size or the time of one has changed. A mapping
 * that raises SIGBUS turns into zeros, so that its readers live until that check. */
#ifndef SMED_UTIL_WATCHED_FILE_H
#define SMED_UTIL_WATCHED_FILE_H

#include "util/problem.h"

#include <sys/stat.h>

typedef struct watched_file watched_file;
typedef struct watch_list watch_list; /* any thread may use one */

/* Returns NULL when out of memory. */
watch_list *watch_list_new(void);
void watch_list_free(watch_list *self); /* accepts NULL */

/* Watches a file that is to stay as `status` found it, until `descriptor` has been given to
 * close_watched and the file is not mapped, or else until the list is freed. `name` is for the
 * message. */
bool watch_descriptor(watch_list *self, int descriptor, const struct stat *status, const char *name,
                      problem *error);

void close_watched(int descriptor);

/* Watches a file that other work has mapped. */
bool watch_mapping(watch_list *self, watched_file *file, problem *error);

/* INTERNAL_ERROR, from then on, once any file has changed while it was on the list. */
bool watch_list_check(watch_list *self, problem *error);

/* True once a mapping on the list has turned into zeros, and only if watch_list_check would fail.
 * It makes no system call, so an inner loop may ask. */
bool watch_list_has_fault(watch_list *self);

/* Maps the whole of a file that is on a list. Returns NULL on failure. */
watched_file *watched_file_map(int descriptor, const void **bytes, size_t *length, problem *error);
void watched_file_unmap(watched_file *self); /* accepts NULL */

bool watched_file_has_changed(watched_file *self);

/* For mapped_pages.c: the length of all the mappings, and a way to make none of them resident. */
size_t watched_files_mapped_bytes(void);
void watched_files_drop_pages(void);

#endif
