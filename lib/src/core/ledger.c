#include "core/ledger.h"

#include "core/context.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

enum {
    CONTEXT_SHARE = 1,      /* the context holds a byte, so the count is a reference count too */
    CHARGE_STEP = 2 << 10,  /* so that a run of small arrays touches the count once */
    GRANT_STEP = 256 << 10, /* and a run of charges asks the host once */
};

struct sme_ledger {
    atomic_size_t held, granted;
    pthread_mutex_t asking;
};

sme_ledger *sme_ledger_open(void) {
    sme_ledger *ledger = malloc(sizeof *ledger);
    if (ledger)
        *ledger = (sme_ledger){.held = CONTEXT_SHARE, .asking = PTHREAD_MUTEX_INITIALIZER};
    return ledger;
}

static void release(sme_ledger *ledger, size_t bytes) {
    if (!ledger || atomic_fetch_sub(&ledger->held, bytes) != bytes)
        return;
    pthread_mutex_destroy(&ledger->asking);
    free(ledger);
}

void sme_ledger_close(sme_ledger *ledger) {
    release(ledger, CONTEXT_SHARE);
}

static size_t round_up(size_t bytes, size_t step) {
    return (bytes + step - 1) / step * step;
}

size_t sme_context_settle_memory(sme_context *context) {
    sme_ledger *ledger = context->ledger;
    size_t needed = round_up(ledger->held, GRANT_STEP);
    if (needed < ledger->granted)
        ledger->granted = needed;
    return ledger->granted;
}

static bool ask_host(const sme_context *context, size_t total) {
    sme_ledger *ledger = context->ledger;
    pthread_mutex_lock(&ledger->asking);
    if (total > ledger->granted && context->grant(context->grant_user, total))
        ledger->granted = total;
    bool granted = total <= ledger->granted;
    pthread_mutex_unlock(&ledger->asking);
    return granted;
}

static sme_status take(sme_context *context, size_t bytes) {
    sme_ledger *ledger = context->ledger;
    size_t held = ledger->held;
    do {
        size_t total = round_up(held + bytes, GRANT_STEP);
        if (total > ledger->granted && !ask_host(context, total))
            return sme_fail(context, SME_OUT_OF_MEMORY,
                            "The computation needs at least %zu MiB at once, which is more than it "
                            "was granted. Use fewer variables or a sparser model, or give the "
                            "process more memory.",
                            round_up(total, 1 << 20) >> 20);
    } while (!atomic_compare_exchange_weak(&ledger->held, &held, held + bytes));
    return SME_OK;
}

sme_status sme_charge_raise(sme_context *context, sme_charge *charge, size_t bytes) {
    if (!context->grant || bytes <= charge->bytes)
        return SME_OK;
    /* An object that grows under another context than its first moves to that one's count. */
    bool moves = charge->ledger != context->ledger;
    bytes = round_up(bytes, CHARGE_STEP);
    sme_status status = take(context, moves ? bytes : bytes - charge->bytes);
    if (status != SME_OK)
        return status;
    if (moves)
        sme_charge_drop(charge);
    *charge = (sme_charge){context->ledger, bytes};
    return SME_OK;
}

void sme_charge_drop(sme_charge *charge) {
    release(charge->ledger, charge->bytes);
    *charge = (sme_charge){0};
}
