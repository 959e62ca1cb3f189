/* Files of keys and certificates, which are read whole and leave no copy in freed memory. */
#ifndef SMED_HTTP_SECRET_FILE_H
#define SMED_HTTP_SECRET_FILE_H

#include "util/problem.h"

/* `flag` named the file. Free `out` even if this fails. */
bool secret_file_read(const char *flag, const char *path, buffer *out, problem *error);
void secret_file_free(buffer *text);

#endif
