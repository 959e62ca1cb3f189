/* n rows of p values, for estimators that pass over the rows and need not hold them. */
#ifndef SME_ROWS_H
#define SME_ROWS_H

#include "sme/context.h"

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct sme_rows sme_rows;

/* Writes `count` rows from `first` on, one after another. It is called from any thread, and must
 * give the same rows in each pass. If it returns false the call that reads ends with SME_STOPPED.
 */
typedef bool (*sme_read_fn)(void *user, int64_t first, int count, double *out);
SME_API sme_status sme_rows_from_reader(sme_context *context, int p, int64_t n, sme_read_fn read,
                                        void *user, sme_rows **out);

/* Borrows the values. */
SME_API sme_status sme_rows_from_array(sme_context *context, int p, int64_t n, const double *values,
                                       sme_rows **out);
SME_API void sme_rows_free(sme_rows *rows);

#ifdef __cplusplus
}
#endif

#endif
