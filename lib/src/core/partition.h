/* Disjoint sets, by union and find. Element v starts with parents[v] = v. */
#ifndef SME_CORE_PARTITION_H
#define SME_CORE_PARTITION_H

#include <stdbool.h>

static inline int sme_find_root(int *parents, int v) {
    while (parents[v] != v)
        v = parents[v] = parents[parents[v]];
    return v;
}

/* Puts a's set under b's root. Returns whether they were apart. */
static inline bool sme_unite(int *parents, int a, int b) {
    a = sme_find_root(parents, a);
    b = sme_find_root(parents, b);
    parents[a] = b;
    return a != b;
}

#endif
