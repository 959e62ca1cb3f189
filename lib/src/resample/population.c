#include "resample/population.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    BLOCK_VALUES = 1 << 16 /* that are read between two polls */
};

static bool is_used(const sme_population *self, const double *row) {
    if (self->recipe->missing == SME_MISSING_ERROR)
        return true;
    int holes = 0;
    for (int j = 0; j < self->p; j++)
        holes += isnan(row[j]) ? 1 : 0;
    return self->recipe->missing == SME_MISSING_EM ? holes < self->p : holes == 0;
}

static void gather(const double *row, int count, const int *columns, double *out) {
    if (!columns)
        memcpy(out, row, count * sizeof *row);
    for (int v = 0; columns && v < count; v++)
        out[v] = row[columns[v]];
}

/* Rows are listed only from the first that is not used. */
static sme_status list_row(sme_population *self, int64_t number, bool used) {
    if (!used && !self->numbers) {
        self->numbers = SME_ARRAY(&self->arena, int64_t, self->source->n);
        for (int64_t k = 0; self->numbers && k < number; k++)
            self->numbers[k] = k;
    }
    if (used && self->numbers)
        self->numbers[self->n] = number;
    self->n += used;
    return self->arena.status;
}

/* Replicates take rows in any order, and a reader is quick only in its own. So a reader's rows are
 * copied, unless that would take over a quarter of the memory limit. */
static sme_status find_rows(sme_context *context, sme_population *self) {
    const sme_rows *rows = self->source;
    bool copies =
        !rows->values && 8.0 * (double)rows->n * self->held <= (double)context->memory_limit / 4;
    int step = (int)fmin(BLOCK_VALUES / (double)self->p + 1, (double)rows->n);
    double *block = rows->values ? NULL : SME_ARRAY(&self->arena, double, sme_area(step, self->p));
    double *copy = copies ? SME_ARRAY(&self->arena, double, sme_area(rows->n, self->held)) : NULL;
    self->values = copies ? copy : rows->values;
    self->stride = copies ? self->held : self->p;
    self->columns = copies ? NULL : self->variables;
    sme_status status = self->arena.status;
    if (!block && !rows->values)
        return status;
    for (int64_t first = 0; first < rows->n && status == SME_OK; first += step) {
        int count = rows->n - first < step ? (int)(rows->n - first) : step;
        if (block && !rows->read(rows->user, first, count, block))
            return sme_fail(context, SME_STOPPED, "The rows could not be read.");
        const double *row = block ? block : rows->values + first * self->p;
        for (int i = 0; i < count && status == SME_OK; i++, row += self->p)
            if (!copy)
                status = list_row(self, first + i, is_used(self, row));
            else if (is_used(self, row))
                gather(row, self->held, self->variables, copy + self->n++ * self->held);
        if (status == SME_OK)
            status = sme_poll(context);
    }
    return status;
}

static sme_status hold_variables(sme_population *self, const sme_model *model) {
    self->held = model->p;
    self->variables = model->variables;
    self->places = SME_ARRAY(&self->arena, int, self->p);
    if (!self->places)
        return self->arena.status;
    memset(self->places, -1, self->p * sizeof *self->places);
    for (int v = 0; v < model->p; v++)
        self->places[model->variables[v]] = v;
    return SME_OK;
}

static bool is_resolved(const sme_recipe *recipe) {
    return recipe->missing != SME_MISSING_AUTO && recipe->transform != SME_TRANSFORM_AUTO &&
           recipe->correlation != SME_CORRELATION_AUTO &&
           (recipe->correlation != SME_CORRELATION_POLYCHORIC || recipe->ordinal);
}

sme_status sme_population_open(sme_context *context, const sme_recipe *recipe, const sme_rows *rows,
                               const sme_model *model, sme_population *population) {
    sme_population *self = population;
    *self = (sme_population){.arena = sme_arena_open(context),
                             .recipe = recipe,
                             .source = rows,
                             .p = rows->p,
                             .held = rows->p};
    sme_status status = sme_covariance_require(context, &(sme_covariance){.p = rows->p}, model->p,
                                               model->variables);
    bool quiet = sme_quieten(context);
    if (status == SME_OK && !is_resolved(recipe))
        status = sme_resolve_recipe(context, recipe, rows, &self->resolved);
    if (self->resolved)
        self->recipe = self->resolved;
    if (status == SME_OK)
        status = sme_recipe_is_columnwise(self->recipe)
                     ? hold_variables(self, model)
                     : sme_apply_recipe(context, self->recipe, rows, NULL, &self->whole);
    if (status == SME_OK)
        status = find_rows(context, self);
    context->quiet = quiet;
    return status;
}

void sme_population_close(sme_population *population) {
    sme_prepared_free(population->whole);
    sme_recipe_free(population->resolved);
    sme_arena_close(&population->arena);
}

sme_status sme_population_arrange(sme_population *population, sme_design *design) {
    if (population->n < 2 - (population->recipe->flags & SME_UNCENTERED ? 1 : 0))
        return sme_fail(population->arena.context, SME_INVALID_DATA,
                        "The recipe leaves too few rows to resample.");
    design->n = population->n;
    return design->scheme->arrange ? design->scheme->arrange(&population->arena, design) : SME_OK;
}

sme_status sme_draw_open(sme_arena *arena, const sme_population *population,
                         const sme_design *design, int replicate, sme_draw *draw) {
    const sme_scheme *scheme = design->scheme;
    *draw = (sme_draw){.population = population, .design = design, .replicate = replicate};
    if (!scheme->list)
        return SME_OK;
    draw->listed = SME_ARRAY(arena, int64_t, scheme->size(design, replicate));
    if (draw->listed)
        scheme->list(design, replicate, draw->listed);
    return arena->status;
}

static bool read_draw(void *user, int64_t first, int count, double *out) {
    sme_draw *draw = user;
    const sme_population *from = draw->population;
    double *room = from->values ? NULL : malloc(from->p * sizeof *room);
    bool ok = from->values || room;
    if (!ok)
        draw->lacked_memory = true;
    for (int64_t i = first; i < first + count && ok; i++, out += from->held) {
        int64_t row = draw->listed ? draw->listed[i]
                                   : draw->design->scheme->pick(draw->design, draw->replicate, i);
        row = from->numbers ? from->numbers[row] : row;
        ok = !room || from->source->read(from->source->user, row, 1, room);
        if (ok)
            gather(room ? room : from->values + row * from->stride, from->held, from->columns, out);
    }
    free(room);
    return ok;
}

sme_status sme_draw_check(sme_context *context, const sme_draw *draw, sme_status status) {
    return draw->lacked_memory
               ? sme_fail(context, SME_OUT_OF_MEMORY, "There is no memory to read a row.")
               : status;
}

sme_rows sme_draw_rows(sme_draw *draw) {
    return (sme_rows){.p = draw->population->held,
                      .n = draw->design->scheme->size(draw->design, draw->replicate),
                      .read = read_draw,
                      .user = draw};
}

sme_status sme_draw_prepare(sme_context *context, sme_draw *draw, unsigned flags,
                            sme_prepared **out) {
    const sme_population *from = draw->population;
    sme_recipe recipe = *from->recipe;
    recipe.flags = (recipe.flags & ~(unsigned)SME_MEANS_ONLY) | flags;
    sme_rows rows = sme_draw_rows(draw);
    sme_status status = sme_apply_recipe(context, &recipe, &rows, from->whole, out);
    /* The recipe blames columns of the draw. */
    for (int k = 0; status == SME_INVALID_DATA && from->variables && k < context->variable_count;
         k++)
        context->variables[k] = from->variables[context->variables[k]];
    return sme_draw_check(context, draw, status);
}
