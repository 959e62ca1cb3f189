#include "faults/trial.h"

#include "faults/allocator.h"

#include <string.h>
#include <unwind.h>

enum {
    MOST_TRIED_IN_FULL = 1000,
    TRIED_OF_A_STACK = 2,
    STACK_SLOTS = 1 << 22, /* so many that two stacks seldom share one */
};

void note(trial *t, double value) {
    uint64_t bits = 0;
    if (!isnan(value))
        memcpy(&bits, &value, sizeof bits);
    t->answer ^= bits;
    t->answer = random_bits(&t->answer);
}

void note_all(trial *t, size_t count, const double *values) {
    for (size_t i = 0; i < count; i++)
        note(t, values[i]);
}

void note_model(trial *t, const sme_model *model) {
    for (int e = 0; e < sme_model_entry_count(model); e++) {
        int a;
        int b;
        const int *parameters;
        const double *coefficients;
        sme_model_entry(model, e, &a, &b);
        note(t, a);
        note(t, b);
        for (int i = sme_model_terms(model, e, &parameters, &coefficients); i-- > 0;)
            note(t, parameters[i] + coefficients[i]);
    }
}

sme_status take_model(trial *t, sme_status status, sme_model **model) {
    if (status == SME_OK)
        note_model(t, *model);
    sme_model_free(*model);
    return status;
}

sme_status take_fit(trial *t, sme_status status, const sme_model *model, sme_fit **fit) {
    if (status == SME_OK) {
        note_all(t, sme_model_dimension(model), sme_fit_parameters(*fit));
        note(t, sme_fit_log_likelihood(*fit));
        note(t, sme_fit_method(*fit));
    }
    sme_fit_free(*fit);
    return status;
}

typedef struct {
    sme_status status;
    uint64_t answer, blame; /* the second is 0 if no variable is named */
    int64_t allocations, leaks;
    bool blames_memory;
} outcome;

static bool grant_all(void *user, size_t bytes) {
    (void)user;
    (void)bytes;
    return true;
}

static void read_failure(trial *t, outcome *o) {
    o->blames_memory = strstr(sme_context_message(t->context), "memory") &&
                       sme_context_cause(t->context) != SME_PAST_MEMORY_LIMIT;
    note(t, sme_context_cause(t->context));
    int count;
    const int *variables = sme_context_variables(t->context, &count);
    for (int i = 0; i < count; i++)
        o->blame = 31 * o->blame + variables[i] + 1;
}

static outcome run(calls_fn calls, const void *inputs, int64_t first_failure, int64_t failures) {
    *allocator = (allocator_state){.first_failure = first_failure, .failures = failures};
    trial t = {sme_context_new(), 0};
    outcome o = {.status = SME_OUT_OF_MEMORY, .blames_memory = !t.context};
    if (t.context) {
        sme_context_set_memory_grant(t.context, grant_all, NULL);
        o.status = calls(&t, inputs);
        if (o.status != SME_OK)
            read_failure(&t, &o);
    }
    sme_context_free(t.context);
    allocator->failures = 0;
    o.answer = t.answer;
    o.allocations = allocator->asked;
    o.leaks = allocator->live;
    return o;
}

/* A refusal stands even if there is no memory to list its variables, but it must say so. */
static const char *fault_in(outcome o, outcome right) {
    if (o.leaks != 0)
        return "a leak";
    if (o.status == SME_OUT_OF_MEMORY)
        return o.blames_memory ? NULL : "a message that does not name the cause";
    if (o.status != right.status || o.answer != right.answer)
        return "another answer";
    return o.blame == right.blame || (o.blame == 0 && o.blames_memory) ? NULL : "other variables";
}

static unsigned char *visits; /* to each call stack */
static bool *repeats;         /* whether an allocation's stack has been tried enough by then */

static _Unwind_Reason_Code hash_frame(struct _Unwind_Context *frame, void *hash) {
    *(uint64_t *)hash = random_bits(&(uint64_t){*(uint64_t *)hash ^ _Unwind_GetIP(frame)});
    return _URC_NO_REASON;
}

static void count_visit(int64_t number) {
    uint64_t stack = 0;
    _Unwind_Backtrace(hash_frame, &stack);
    repeats[number] = visits[stack % STACK_SLOTS] == TRIED_OF_A_STACK;
    visits[stack % STACK_SLOTS] += !repeats[number];
}

static void find_repeats(calls_fn calls, const void *inputs, int64_t allocations) {
    repeats = zeros(allocations, sizeof *repeats);
    if (allocations <= MOST_TRIED_IN_FULL)
        return;
    visits = zeros(STACK_SLOTS, sizeof *visits);
    allocator_observer = count_visit;
    run(calls, inputs, 0, 0);
    allocator_observer = NULL;
}

void fail_each_allocation(calls_fn calls, const void *inputs, sme_status expected) {
    run(calls, inputs, 0, 0); /* libraries keep what they allocate at their first use */
    outcome right = run(calls, inputs, 0, 0);
    ck_assert_int_eq(right.status, expected);
    ck_assert_int_eq(right.leaks, 0);
    find_repeats(calls, inputs, right.allocations);
    int64_t tried = 0;
    int64_t refused = 0;
    for (int64_t at = 0; at < right.allocations; at++)
        for (int lasting = 0; lasting < 2 && !repeats[at]; lasting++, tried++) {
            outcome o = run(calls, inputs, at, lasting ? INT64_MAX : 1);
            refused += o.status == SME_OUT_OF_MEMORY;
            if (fault_in(o, right))
                ck_abort_msg("Failing allocation %lld of %lld%s gave status %d, with %s.",
                             (long long)at, (long long)right.allocations,
                             lasting ? " and all after it" : "", o.status, fault_in(o, right));
        }
    ck_assert_int_gt(refused, tried / 2);
}
