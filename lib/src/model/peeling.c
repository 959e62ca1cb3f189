#include "model/peeling.h"

#include <string.h>

/* Each round is a pass over the model. Stopping early only leaves a larger core. */
enum {
    MAX_ROUNDS = 32
};

typedef struct {
    sme_peeling how;
    bool *zero; /* entries known to be zero */
    int *unknown_of;
    int *queue; /* a ring of stars to test again */
    bool *queued;
    int head, waiting;
    int *live; /* the entries of each star that are not known to be zero */
    int *members;
} peeler;

static void enqueue(peeler *peel, int v) {
    if (peel->how.cleared[v] || peel->queued[v] || peel->live[v] > peel->how.rank)
        return;
    peel->queued[v] = true;
    peel->queue[(peel->head + peel->waiting++) % peel->how.model->p] = v;
}

static void set_zero(peeler *peel, int entry) {
    if (peel->zero[entry])
        return;
    int a = peel->how.model->rows[entry];
    int b = peel->how.model->cols[entry];
    peel->zero[entry] = true;
    peel->live[a]--;
    peel->live[b] -= a != b;
    enqueue(peel, a);
    enqueue(peel, b);
}

static void clear_star(peeler *peel, int v) {
    for (int slot = peel->how.stars->start[v]; slot < peel->how.stars->start[v + 1]; slot++)
        set_zero(peel, peel->how.stars->entries[slot]);
}

static sme_status test_star(sme_context *context, peeler *peel, int v) {
    const sme_peeling *how = &peel->how;
    int size = 0;
    for (int slot = how->stars->start[v]; slot < how->stars->start[v + 1]; slot++)
        if (!peel->zero[how->stars->entries[slot]])
            peel->members[size++] = how->stars->members[slot];
    how->cleared[v] = size == 0 || !how->test;
    sme_status status = how->cleared[v]
                            ? SME_OK
                            : how->test(context, how->user, size, peel->members, &how->cleared[v]);
    if (how->cleared[v])
        clear_star(peel, v);
    return status;
}

/* Returns how many of an entry's parameters may be nonzero, and one of them. */
static int count_live_terms(const peeler *peel, int entry, int *parameter) {
    const sme_model *model = peel->how.model;
    int count = 0;
    for (int t = sme_first_term(model, entry); t < sme_first_term(model, entry + 1); t++)
        if (peel->unknown_of[model->parameters[t]] >= 0) {
            *parameter = model->parameters[t];
            count++;
        }
    return count;
}

/* A zero entry with one live parameter makes that zero, and with it the rest of its class. */
static void spread_through_parameters(peeler *peel) {
    int count = peel->how.model->entry_count;
    int parameter = 0;
    for (int e = 0; e < count; e++)
        if (peel->zero[e] && count_live_terms(peel, e, &parameter) == 1)
            peel->unknown_of[parameter] = -1;
    for (int e = 0; e < count; e++)
        if (!peel->zero[e] && count_live_terms(peel, e, &parameter) == 0)
            set_zero(peel, e);
}

static sme_status run_rounds(sme_context *context, peeler *peel) {
    int p = peel->how.model->p;
    for (int v = 0; v < p; v++)
        peel->live[v] = sme_star_size(peel->how.stars, v);
    for (int v = 0; v < p; v++) {
        if (peel->how.cleared[v])
            clear_star(peel, v);
        enqueue(peel, v);
    }
    sme_status status = SME_OK;
    for (int round = 0; round < MAX_ROUNDS && status == SME_OK && (round == 0 || peel->waiting > 0);
         round++) {
        while (peel->waiting > 0 && status == SME_OK) {
            int v = peel->queue[peel->head];
            peel->head = (peel->head + 1) % p;
            peel->waiting--;
            peel->queued[v] = false;
            status = test_star(context, peel, v);
        }
        spread_through_parameters(peel);
        if (status == SME_OK)
            status = sme_poll(context);
    }
    return status;
}

sme_status sme_peel(sme_arena *arena, sme_peeling how, sme_core *core) {
    const sme_model *model = how.model;
    peeler peel = {.how = how,
                   .zero = SME_ZEROS(arena, bool, model->entry_count),
                   .unknown_of = SME_ZEROS(arena, int, model->dimension),
                   .queue = SME_ARRAY(arena, int, model->p),
                   .queued = SME_ZEROS(arena, bool, model->p),
                   .live = SME_ARRAY(arena, int, model->p),
                   .members = SME_ARRAY(arena, int, how.stars->largest)};
    *core = (sme_core){0, peel.unknown_of};
    sme_status status = arena->status == SME_OK ? run_rounds(arena->context, &peel) : arena->status;
    if (status != SME_OK)
        return status;
    bool all_zero =
        !memchr(peel.zero, false, model->entry_count); /* and the basis is independent */
    for (int u = 0; u < model->dimension; u++)
        peel.unknown_of[u] = peel.unknown_of[u] < 0 || all_zero ? -1 : core->order++;
    return SME_OK;
}
