/* The one count of the bytes that a context's calls hold, in every thread, and of how many the host
 * has granted. It lasts until the context and all that was charged to it have been freed. */
#ifndef SME_CORE_LEDGER_H
#define SME_CORE_LEDGER_H

#include "sme/context.h"

typedef struct sme_ledger sme_ledger;

/* What one holder has added to a count. A zeroed charge is empty. */
typedef struct {
    sme_ledger *ledger;
    size_t bytes;
} sme_charge;

/* For a context, to begin and to end with. NULL when out of memory. */
sme_ledger *sme_ledger_open(void);
void sme_ledger_close(sme_ledger *ledger);

/* Raises the charge to at least `bytes`, before they are allocated. SME_OUT_OF_MEMORY if the host
 * refuses. A context without a grant counts nothing. */
sme_status sme_charge_raise(sme_context *context, sme_charge *charge, size_t bytes);

/* Empties the charge. The context may be gone. */
void sme_charge_drop(sme_charge *charge);

#endif
