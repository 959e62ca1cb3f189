/* A search judges every pair by one n. If an optional question is answered by a fifth of the
 * people, chance makes its partial correlations twice as large as the others', and they become
 * false edges. So each entry of K is multiplied by the root of its pair's share of the rows. That
 * gives every absent edge the same variance, and leaves the zeros of the true K where they are. */
#include "recipe/uneven.h"

#include "linalg/inverse.h"

#include <math.h>

/* Of the effective n. Below this share, a pair's z is overstated by more than a tenth. */
#define RARE 0.8

typedef struct {
    double least, most;
} count_range;

static count_range range_of_counts(const sme_em *em, size_t p) {
    count_range range = {INFINITY, 0};
    for (size_t a = 0; a < p; a++)
        for (size_t b = 0; b < a; b++) {
            range.least = fmin(range.least, em->together[a * p + b]);
            range.most = fmax(range.most, em->together[a * p + b]);
        }
    return range;
}

/* Holes that fall at random leave the counts within a few standard deviations of their mean. */
static double rare_count(const sme_em *em) {
    return fmax(1, fmin(RARE * em->mean_together, em->mean_together - 4 * sqrt(em->mean_together)));
}

bool sme_is_uneven(const sme_em *em, int p) {
    return range_of_counts(em, p).least < rare_count(em);
}

/* The shares themselves form a positive semidefinite matrix, so with the power 1 the product is
 * definite (Schur). Their roots nearly always leave it so too. */
sme_status sme_even_out(sme_arena *arena, const sme_em *em, int p, const double **w, double *n) {
    double most = range_of_counts(em, p).most;
    sme_matrix k = sme_matrix_of(SME_ARRAY(arena, double, sme_area(p, p)), p, p);
    if (!k.data)
        return arena->status;
    sme_arena work = sme_arena_open(arena->context);
    double *scratch = SME_ARRAY(&work, double, sme_area(p, p));
    sme_status status = work.status;
    bool positive = false;
    for (int halves = 1; halves <= 2 && status == SME_OK && !positive; halves++) {
        sme_copy(sme_matrix_of((double *)*w, p, p), k);
        for (int j = 0; j < p; j++)
            *sme_at(k, j, j) = em->law.scale[j] > 0 ? *sme_at(k, j, j) * (1 + 1e-10) : 1;
        status = sme_invert(arena->context, k, scratch, &positive);
        for (size_t i = 0; positive && i < sme_area(p, p); i++)
            k.data[i] *= i % (p + 1) == 0 ? 1 : pow(em->together[i] / most, halves / 2.0);
        if (status == SME_OK && positive)
            status = sme_invert(arena->context, k, scratch, &positive);
    }
    for (int j = 0; positive && j < p; j++)
        *sme_at(k, j, j) = em->law.scale[j] > 0 ? *sme_at(k, j, j) : 0;
    if (positive) {
        *w = k.data;
        *n *= most / em->mean_together;
    }
    return sme_arena_finish(&work, status);
}

/* A variable that is rare itself is the cause of its rare pairs, so its partners are not named. */
sme_status sme_report_uneven(sme_context *context, const sme_em *em, int p,
                             sme_findings *findings) {
    sme_arena arena = sme_arena_open(context);
    bool *marked = SME_ZEROS(&arena, bool, p);
    if (!marked)
        return arena.status;
    double rare = rare_count(em);
    for (size_t a = 0; a < (size_t)p; a++)
        for (size_t b = 0; b < (size_t)p; b++) {
            double both = em->together[a * p + b];
            double own = em->together[a * p + a];
            marked[a] |= a != b && both < rare &&
                         (both == 0 || own < rare || em->together[b * p + b] >= rare);
        }
    double least = range_of_counts(em, p).least;
    sme_marks about = {p, marked};
    sme_status status =
        least == 0
            ? sme_add_finding(context, findings, "rarely_together", about,
                              "Some pairs of variables are never seen in the same row, so the data "
                              "say nothing of an edge between them. W takes each such pair to be "
                              "about independent given the other variables.")
            : sme_add_finding(context, findings, "rarely_together", about,
                              "Some pairs of variables are seen together in as few as %.0f rows, "
                              "where the mean is %.0f. Searches and standard errors allow for "
                              "that. Comparisons and BIC use the mean, so they overstate what is "
                              "known of those pairs, and understate the rest.",
                              least, em->mean_together);
    return sme_arena_finish(&arena, status);
}
