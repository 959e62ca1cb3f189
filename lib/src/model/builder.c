#include "model/builder.h"

#include "core/compare.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

enum {
    MAX_ENTRIES = 1 << 29 /* twice this must fit an int */
};

/* Coefficients are squared, and multiplied by two variances. */
#define LARGEST_COEFFICIENT 1e30

static sme_status no_memory(sme_context *context) {
    sme_fail(context, SME_OUT_OF_MEMORY, "There is too little memory to hold the model.");
    return SME_OUT_OF_MEMORY;
}

static sme_status charge(sme_context *context, sme_builder *builder, size_t more) {
    sme_status status = sme_charge_raise(context, &builder->charge, builder->bytes + more);
    if (status == SME_OK)
        builder->bytes += more;
    return status;
}

/* Returns `array` with twice the capacity, or NULL. */
static void *grow(sme_context *context, sme_builder *builder, void *array, int *capacity,
                  size_t size) {
    int larger = 2 * *capacity + 16;
    if (sme_require_memory(context, (double)larger * (double)size, "The model") != SME_OK ||
        charge(context, builder, (larger - *capacity) * size) != SME_OK)
        return NULL;
    void *grown = *capacity < MAX_ENTRIES / 2 ? realloc(array, larger * size) : NULL;
    if (grown)
        *capacity = larger;
    else
        no_memory(context);
    return grown;
}

/* Where the edge is in the table, or would go. Fibonacci hashing spreads a lattice's edges well. */
static int *find_edge(const sme_builder *builder, int a, int b) {
    uint64_t key = (uint64_t)sme_min(a, b) * 0x9E3779B97F4A7C15U + (uint64_t)sme_max(a, b);
    size_t mask = ((size_t)1 << builder->table_bits) - 1;
    for (size_t at = key * 0xD6E8FEB86659FD93U >> (64 - builder->table_bits);;
         at = (at + 1) & mask) {
        const sme_built_entry *entry = &builder->entries[builder->table[at]];
        if (builder->table[at] == 0 || (entry->row == a && entry->col == b) ||
            (entry->row == b && entry->col == a))
            return &builder->table[at];
    }
}

int sme_builder_find_edge(const sme_builder *builder, int a, int b) {
    return builder->table ? *find_edge(builder, a, b) : 0;
}

/* Makes the table at least twice as large as the room for edges. */
static sme_status rebuild_table(sme_context *context, sme_builder *builder) {
    int bits = 4;
    while ((1 << bits) / 2 < builder->entry_capacity - builder->p)
        bits++;
    size_t slots = (size_t)1 << bits;
    size_t old_slots = builder->table ? (size_t)1 << builder->table_bits : 0;
    sme_status status = charge(context, builder, (slots - old_slots) * sizeof(int));
    int *table = status == SME_OK ? calloc(slots, sizeof *table) : NULL;
    if (!table) {
        builder->entry_capacity = builder->entry_count;
        return status == SME_OK ? no_memory(context) : status;
    }
    free(builder->table);
    builder->table = table;
    builder->table_bits = bits;
    for (int e = builder->p; e < builder->entry_count; e++)
        *find_edge(builder, builder->entries[e].row, builder->entries[e].col) = e;
    return SME_OK;
}

static sme_status make_room(sme_context *context, sme_builder *builder) {
    sme_built_entry *entries =
        grow(context, builder, builder->entries, &builder->entry_capacity, sizeof *entries);
    if (!entries)
        return SME_OUT_OF_MEMORY;
    builder->entries = entries;
    return rebuild_table(context, builder);
}

static sme_status refuse(sme_context *context, const sme_builder *builder, int a, int b,
                         const char *message) {
    sme_fail(context, SME_INVALID_MODEL, "%s", message);
    sme_blame(context, builder->variables[a]);
    if (b != a)
        sme_blame(context, builder->variables[b]);
    return SME_INVALID_MODEL;
}

static sme_status require_vertex(sme_context *context, const sme_builder *builder, int v) {
    if (v >= 0 && v < builder->p)
        return SME_OK;
    sme_fail(context, SME_INVALID_ARGUMENT, "Vertex %d is not among the model's %d.", v,
             builder->p);
    return SME_INVALID_ARGUMENT;
}

/* Finds the entry (a, b), which is added if it is new. */
static sme_status find_entry(sme_context *context, sme_builder *builder, int a, int b, int *entry) {
    sme_status status = require_vertex(context, builder, a);
    if (status == SME_OK)
        status = require_vertex(context, builder, b);
    if (status == SME_OK && builder->entry_count == builder->entry_capacity)
        status = make_room(context, builder);
    *entry = a;
    if (status != SME_OK || a == b)
        return status;
    int *slot = find_edge(builder, a, b);
    if (*slot == 0) {
        *slot = builder->entry_count++;
        builder->entries[*slot] = (sme_built_entry){a, b, SME_NO_GROUP};
    }
    *entry = *slot;
    return SME_OK;
}

static sme_status find_edge_entry(sme_context *context, sme_builder *builder, int a, int b,
                                  int *entry) {
    sme_status status = find_entry(context, builder, a, b, entry);
    if (status == SME_OK && a == b)
        return refuse(context, builder, a, b, "An edge joins a variable to itself.");
    return status;
}

/* Begins a part of a graph or of a basis, with `count` members. */
static sme_status begin(sme_context *context, sme_builder *builder, bool basis, int count) {
    if (basis ? builder->has_graph : builder->matrix_count > 0)
        return sme_fail(context, SME_INVALID_MODEL,
                        "A basis is the whole model, so it cannot go with edges or classes.");
    if (count < 1)
        return sme_fail(context, SME_INVALID_MODEL, "A clique, class or matrix cannot be empty.");
    builder->has_graph = !basis;
    return SME_OK;
}

/* Sorts a copy in `marks`, which it leaves zeroed. */
static sme_status require_distinct(sme_context *context, sme_builder *builder) {
    int *sorted = builder->marks;
    for (int v = 0; v < builder->p; v++)
        sorted[v] = builder->variables[v];
    qsort(sorted, builder->p, sizeof *sorted, sme_compare_ints);
    for (int v = 0; v < builder->p; v++) {
        if (v + 1 < builder->p && sorted[v] == sorted[v + 1]) {
            sme_fail(context, SME_INVALID_MODEL, "A variable is listed twice.");
            sme_blame(context, sorted[v]);
            return SME_INVALID_MODEL;
        }
        sorted[v] = 0;
    }
    return SME_OK;
}

static sme_status start(sme_context *context, sme_builder *builder, int p, const int *variables) {
    sme_status status = charge(context, builder, p * (2 * sizeof(int) + sizeof *builder->entries));
    if (status != SME_OK)
        return status;
    builder->p = builder->entry_count = builder->entry_capacity = p;
    builder->variables = malloc(p * sizeof(int));
    builder->marks = calloc(p, sizeof(int));
    builder->entries = malloc(p * sizeof *builder->entries);
    if (!builder->variables || !builder->marks || !builder->entries)
        return no_memory(context);
    for (int v = 0; v < p; v++) {
        builder->variables[v] = variables ? variables[v] : v;
        builder->entries[v] = (sme_built_entry){v, v, SME_NO_GROUP};
    }
    return variables ? require_distinct(context, builder) : SME_OK;
}

sme_status sme_builder_new(sme_context *context, int p, const int *variables, sme_builder **out) {
    *out = NULL;
    if (p < 1 || p >= MAX_ENTRIES)
        return sme_fail(context, SME_INVALID_MODEL, "A model needs from 1 to %d variables.",
                        MAX_ENTRIES - 1);
    sme_builder *builder = calloc(1, sizeof *builder);
    sme_status status = builder ? start(context, builder, p, variables) : no_memory(context);
    if (status == SME_OK)
        *out = builder;
    else
        sme_builder_free(builder);
    return status;
}

void sme_builder_free(sme_builder *builder) {
    if (!builder)
        return;
    free(builder->variables);
    free(builder->marks);
    free(builder->entries);
    free(builder->terms);
    free(builder->table);
    sme_charge_drop(&builder->charge);
    free(builder);
}

sme_status sme_builder_add_edge(sme_context *context, sme_builder *builder, int a, int b) {
    int entry;
    sme_status status = begin(context, builder, false, 1);
    return status == SME_OK ? find_edge_entry(context, builder, a, b, &entry) : status;
}

sme_status sme_builder_add_clique(sme_context *context, sme_builder *builder, int count,
                                  const int *vertices) {
    sme_status status = begin(context, builder, false, count);
    builder->clique_count++;
    for (int i = 0; i < count && status == SME_OK; i++) {
        int v = vertices[i];
        status = require_vertex(context, builder, v);
        if (status != SME_OK)
            break;
        if (builder->marks[v] == builder->clique_count)
            return refuse(context, builder, v, v, "A variable is listed twice in one clique.");
        builder->marks[v] = builder->clique_count;
    }
    for (int i = 0; i < count; i++)
        for (int j = i + 1, entry; j < count && status == SME_OK; j++)
            status = find_entry(context, builder, vertices[i], vertices[j], &entry);
    return status;
}

static sme_status colour(sme_context *context, sme_builder *builder, int entry, int group) {
    sme_built_entry *e = &builder->entries[entry];
    if (e->group == SME_NO_GROUP || e->group == group) {
        e->group = group;
        return SME_OK;
    }
    return refuse(context, builder, e->row, e->col,
                  e->row == e->col ? "A vertex is in two classes. Keep it in one, or join them."
                                   : "An edge is in two classes. Keep it in one, or join them.");
}

sme_status sme_builder_add_vertex_class(sme_context *context, sme_builder *builder, int count,
                                        const int *vertices) {
    sme_status status = begin(context, builder, false, count);
    if (status != SME_OK)
        return status;
    int group = builder->vertex_class_count++;
    for (int i = 0; i < count && status == SME_OK; i++) {
        status = require_vertex(context, builder, vertices[i]);
        if (status == SME_OK)
            status = colour(context, builder, vertices[i], group);
    }
    return status;
}

sme_status sme_builder_add_edge_class(sme_context *context, sme_builder *builder, int count,
                                      const int *pairs) {
    sme_status status = begin(context, builder, false, count);
    if (status != SME_OK)
        return status;
    int group = builder->edge_class_count++;
    for (int i = 0, entry; i < count && status == SME_OK; i++, pairs += 2) {
        status = find_edge_entry(context, builder, pairs[0], pairs[1], &entry);
        if (status == SME_OK)
            status = colour(context, builder, entry, group);
    }
    return status;
}

static sme_status add_term(sme_context *context, sme_builder *builder, sme_built_term term) {
    sme_built_entry *entry = &builder->entries[term.entry];
    double size = fabs(term.value);
    if (size != 0 && !(size >= 1 / LARGEST_COEFFICIENT && size <= LARGEST_COEFFICIENT))
        return refuse(context, builder, entry->row, entry->col,
                      "A value in a basis must be 0 or have a size from 1e-30 to 1e30.");
    if (entry->group == term.matrix)
        return refuse(context, builder, entry->row, entry->col,
                      "A matrix gives one entry twice. Give an off-diagonal pair once.");
    entry->group = term.matrix;
    if (builder->term_count == builder->term_capacity) {
        sme_built_term *terms =
            grow(context, builder, builder->terms, &builder->term_capacity, sizeof term);
        if (!terms)
            return SME_OUT_OF_MEMORY;
        builder->terms = terms;
    }
    if (size != 0)
        builder->terms[builder->term_count++] = term;
    return SME_OK;
}

sme_status sme_builder_add_matrix(sme_context *context, sme_builder *builder, int count,
                                  const int *pairs, const double *values) {
    sme_status status = begin(context, builder, true, count);
    if (status != SME_OK)
        return status;
    int matrix = builder->matrix_count++;
    for (int i = 0, entry; i < count && status == SME_OK; i++, pairs += 2) {
        status = find_entry(context, builder, pairs[0], pairs[1], &entry);
        if (status == SME_OK)
            status = add_term(context, builder, (sme_built_term){entry, matrix, values[i]});
    }
    return status;
}
