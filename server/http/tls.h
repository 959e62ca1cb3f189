/* The certificate and key of --tls-cert and --tls-key. */
#ifndef SMED_HTTP_TLS_H
#define SMED_HTTP_TLS_H

#include "util/problem.h"

#define TLS_PRIORITIES "NORMAL:-VERS-TLS1.0:-VERS-TLS1.1"

/* PEM text. Both are empty without TLS. */
typedef struct {
    buffer chain, key;
} tls_files;

/* Checks the files, since libmicrohttpd would not say what is wrong with them. Free `out` even if
 * this fails. */
bool tls_read(const char *chain_path, const char *key_path, tls_files *out, problem *error);
void tls_free(tls_files *self);

#endif
