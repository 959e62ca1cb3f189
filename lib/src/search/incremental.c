#include "search/incremental.h"

#include <string.h>

/* Both are shares of the first residual's energy.  */
#define SOLVED 1e-16
#define NEGLIGIBLE 1e-19

/* A margin over a fit's own test, so that rounding cannot lead a search to a model that has none.
 */
#define LEAST_EIGENVALUE (100 * SME_SINGULAR)

typedef struct sme_star {
    int size, capacity;
    bool active;
    int *members, *parameters;
    double *block; /* W on the members, in columns of `capacity` */
} star;

static double w_at(const sme_incremental *s, int a, int b) {
    return sme_run_row(s->run, a)[b] * (s->units[a] * s->units[b]);
}

static bool grow_star(sme_arena *arena, star *old) {
    int capacity = 2 * old->capacity + 5;
    double *block = SME_ARRAY(arena, double, sme_area(capacity, capacity + 1));
    if (!block)
        return false;
    int *members = (int *)(block + sme_area(capacity, capacity));
    star grown = {old->size, capacity, old->active, members, members + capacity, block};
    for (int j = 0; j < old->size; j++) {
        grown.members[j] = old->members[j];
        grown.parameters[j] = old->parameters[j];
        memcpy(block + j * capacity, old->block + j * old->capacity, old->size * sizeof *block);
    }
    *old = grown;
    return true;
}

static void set_member(const sme_incremental *s, star *t, int place, int member, int parameter) {
    t->members[place] = member;
    t->parameters[place] = parameter;
    for (int j = 0; j < t->size; j++)
        t->block[j * t->capacity + place] = t->block[place * t->capacity + j] =
            w_at(s, member, t->members[j]);
}

static bool join_star(sme_incremental *s, int v, int member, int parameter) {
    star *t = &s->stars[v];
    if (t->size == t->capacity && !grow_star(&s->arena, t))
        return false;
    set_member(s, t, t->size++, member, parameter);
    return true;
}

static void leave_star(const sme_incremental *s, int v, int parameter) {
    star *t = &s->stars[v];
    t->size--;
    for (int j = 0; j < t->size; j++)
        if (t->parameters[j] == parameter)
            set_member(s, t, j, t->members[t->size], t->parameters[t->size]);
}

/* Between solves. */
static bool make_room(sme_incremental *s) {
    if (s->count < s->capacity)
        return true;
    s->capacity = 2 * s->capacity + 4 * s->run->p;
    sme_parameter *grown = SME_ARRAY(&s->arena, sme_parameter, s->capacity);
    s->reached = SME_ARRAY(&s->arena, int, s->capacity);
    if (!s->reached)
        return false;
    if (s->count > 0)
        memcpy(grown, s->parameters, s->count * sizeof *grown);
    s->parameters = grown;
    return true;
}

sme_status sme_incremental_open(sme_context *context, const sme_run *run, sme_incremental *sme) {
    sme_incremental *s = sme;
    *s = (sme_incremental){.arena = sme_arena_open(context), .run = run};
    s->units = SME_ARRAY(&s->arena, double, run->p);
    s->scratch = SME_ARRAY(&s->arena, double, run->p);
    s->stars = SME_ZEROS(&s->arena, star, run->p);
    s->active = SME_ARRAY(&s->arena, int, run->p);
    for (int v = 0; v < run->p && make_room(s); v++) {
        s->units[v] = run->search->flags & SME_STANDARDIZE ? 1 / run->sample.deviations[v] : 1;
        double precision = 1 / w_at(s, v, v);
        s->parameters[s->count++] = (sme_parameter){
            .scale = precision, .theta = precision, .variance = precision, .a = v, .b = v};
        s->score -= precision / 2;
        if (!join_star(s, v, v, v))
            break;
    }
    return s->arena.status;
}

static void activate(sme_incremental *s, int v) {
    star *t = &s->stars[v];
    if (t->active)
        return;
    t->active = true;
    s->active[s->active_count++] = v;
    for (int j = 0; j < t->size; j++) {
        sme_parameter *u = &s->parameters[t->parameters[j]];
        if (!u->reached)
            s->reached[s->reached_count++] = t->parameters[j];
        u->reached = true;
    }
}

static void clear_region(sme_incremental *s) {
    while (s->active_count > 0)
        s->stars[s->active[--s->active_count]].active = false;
    while (s->reached_count > 0) {
        sme_parameter *u = &s->parameters[s->reached[--s->reached_count]];
        u->residual = u->direction = u->product = u->solution = 0;
        u->reached = false;
    }
}

/* product = M direction, over the active stars. Returns direction^T product. */
static double multiply(const sme_incremental *s, double *restrict x) {
    sme_parameter *parameters = s->parameters;
    double curvature = 0;
    for (int k = 0; k < s->active_count; k++) {
        const star *t = &s->stars[s->active[k]];
        for (int j = 0; j < t->size; j++)
            x[j] = parameters[t->parameters[j]].direction;
        double share = 0;
        for (int i = 0; i < t->size; i++) {
            const double *column = t->block + i * t->capacity;
            double sum = 0;
            for (int j = 0; j < t->size; j++)
                sum += column[j] * x[j];
            parameters[t->parameters[i]].product += sum;
            share += sum * x[i];
        }
        curvature += share;
    }
    return curvature;
}

/* Moves `length` along the direction, and returns the residual's new energy. */
static double take_step(const sme_incremental *s, double length) {
    double energy = 0;
    for (int k = 0; k < s->reached_count; k++) {
        sme_parameter *u = &s->parameters[s->reached[k]];
        u->solution += length * u->direction;
        u->residual -= length * u->product;
        u->product = 0;
        energy += u->residual * u->residual * u->scale;
    }
    return energy;
}

/* Makes the next direction, and takes in the stars where that is more than negligible. */
static void turn(sme_incremental *s, double carried, double negligible) {
    for (int k = 0, count = s->reached_count; k < count; k++) {
        sme_parameter *u = &s->parameters[s->reached[k]];
        u->direction = u->scale * u->residual + carried * u->direction;
        if (!(s->stars[u->a].active && s->stars[u->b].active) &&
            u->direction * u->direction > negligible * u->scale) {
            activate(s, u->a);
            activate(s, u->b);
        }
    }
}

/* solution = M^-1 residual. `explained` is residual^T solution, or NaN if it does not converge. */
static sme_status solve(sme_context *context, sme_incremental *s, double *explained) {
    double first = take_step(s, 0);
    double energy = first;
    /* The Schur complement's error is the energy left times the condition number. */
    double unit = first / fmax(1, s->condition / 1e3);
    double carried = 0;
    *explained = 0;
    for (int iteration = 1; energy > SOLVED * unit; iteration++) {
        turn(s, carried, NEGLIGIBLE * unit);
        double length = energy / multiply(s, s->scratch);
        if (!(length > 0) || iteration > 50 * s->reached_count) {
            *explained = NAN;
            break;
        }
        *explained += length * energy;
        double left = take_step(s, length);
        carried = left / energy;
        energy = left;
        sme_status status = iteration % 32 == 1 ? sme_poll(context) : SME_OK;
        if (status != SME_OK)
            return status;
    }
    return SME_OK;
}

/* Star a's share of the new edge's column of M, and of its gradient. */
static void couple(sme_incremental *s, int a, int b) {
    const star *t = &s->stars[a];
    activate(s, a);
    for (int j = 0; j < t->size; j++) {
        sme_parameter *u = &s->parameters[t->parameters[j]];
        double w = w_at(s, b, t->members[j]);
        u->residual += w;
        s->gradient += w * u->theta;
    }
}

sme_status sme_incremental_price(sme_context *context, sme_incremental *sme, int a, int b,
                                 double *gain) {
    sme_incremental *s = sme;
    clear_region(s);
    if (!make_room(s))
        return s->arena.status;
    s->gradient = 0;
    couple(s, a, b);
    couple(s, b, a);
    double explained;
    sme_status status = solve(context, s, &explained);
    double length = w_at(s, a, a) + w_at(s, b, b); /* of the new direction, once M is scaled */
    s->schur = length - explained;
    for (int k = 0; k < s->reached_count; k++) {
        const sme_parameter *u = &s->parameters[s->reached[k]];
        length += u->solution * u->solution / u->scale;
    }
    s->length = length;
    *gain = s->schur > LEAST_EIGENVALUE * length ? s->gradient * s->gradient / (2 * s->schur) : NAN;
    return status;
}

/* theta += step z, and the diagonal of M^-1 gains weight z^2, for the last solution z. */
static void update(const sme_incremental *s, double step, double weight) {
    for (int k = 0; k < s->reached_count; k++) {
        sme_parameter *u = &s->parameters[s->reached[k]];
        u->theta += step * u->solution;
        u->variance += weight * u->solution * u->solution;
    }
}

sme_status sme_incremental_add(sme_incremental *sme, int a, int b) {
    sme_incremental *s = sme;
    double theta = -s->gradient / s->schur;
    s->condition = fmax(s->condition, s->length / s->schur);
    update(s, -theta, 1 / s->schur);
    s->score += s->gradient * theta / 2;
    s->parameters[s->count] = (sme_parameter){.scale = 1 / (w_at(s, a, a) + w_at(s, b, b)),
                                              .theta = theta,
                                              .variance = 1 / s->schur,
                                              .a = a,
                                              .b = b};
    if (join_star(s, a, b, s->count) && join_star(s, b, a, s->count))
        s->count++;
    return s->arena.status;
}

sme_status sme_incremental_drop(sme_context *context, sme_incremental *sme, int parameter) {
    sme_incremental *s = sme;
    sme_parameter *edge = &s->parameters[parameter];
    clear_region(s);
    activate(s, edge->a);
    edge->residual = 1;
    double variance;
    sme_status status = solve(context, s, &variance);
    if (status != SME_OK)
        return status;
    if (isnan(variance))
        return sme_fail(context, SME_NOT_CONVERGED, "The search's model is too near singular.");
    s->score += edge->theta * edge->theta / (2 * variance);
    update(s, -edge->theta / variance, -1 / variance);
    edge->dropped = true;
    leave_star(s, edge->a, parameter);
    leave_star(s, edge->b, parameter);
    return SME_OK;
}
