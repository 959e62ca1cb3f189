#include "ingest/table/body.h"

#include <math.h>
#include <stdlib.h>

/* Of widths that are as common, the first that has numbers. */
static int usual_width(const table_head *head, bool is_ragged) {
    int width = 0;
    int most = 0;
    for (int i = 0; i < head->count; i++) {
        const head_row *r = &head->rows[i];
        int score = is_ragged ? r->row.count : 0;
        for (int k = 0; !is_ragged && k < head->count; k++)
            score += head->rows[k].row.count == r->row.count;
        score = r->numbers > 0 ? score + HEAD_ROWS : is_ragged ? 1 : score;
        if (score > most) {
            most = score;
            width = r->row.count;
        }
    }
    return width;
}

static bool body_has_row(const table_body *self, const head_row *r) {
    return r->numbers > 0 && (self->is_ragged || r->row.count == self->width);
}

bool body_is_numeric(const table_body *self, int column) {
    return column < self->width && self->columns[column].numbers > 0 &&
           self->columns[column].numbers >= self->columns[column].words;
}

bool body_survey(table_body *self, const table_head *head, bool is_ragged) {
    *self = (table_body){head, is_ragged, .width = usual_width(head, is_ragged)};
    self->columns = calloc(self->width + 1, sizeof *self->columns);
    if (!self->columns)
        return false;
    for (const head_row *r = head->rows; r < head->rows + head->count; r++) {
        if (!body_has_row(self, r))
            continue;
        self->rows++;
        self->used = r->used > self->used ? r->used : self->used;
        for (int j = 0; j < r->used; j++) {
            self->columns[j].numbers += r->kinds[j] == IS_NUMBER;
            self->columns[j].words += r->kinds[j] == IS_WORD;
        }
    }
    for (int j = 0; j < self->width; j++)
        self->numeric_columns += body_is_numeric(self, j);
    return true;
}

void body_free(table_body *self) {
    free(self->columns);
}

/* Row names are text, or distinct whole numbers. Over two columns that is too little to go by,
 * since a title looks the same, unless something is in quotes. */
static bool can_name_rows(const table_body *self, int header) {
    const head_row *rows = self->head->rows;
    bool may_be_numbers = self->width > 2 || rows[header].row.cells[0].type == CELL_QUOTED;
    double seen[HEAD_ROWS];
    int count = 0;
    for (int i = header + 1; i < self->head->count; i++) {
        if (!body_has_row(self, &rows[i]) || rows[i].kinds[0] == IS_WORD ||
            rows[i].row.cells[0].type == CELL_QUOTED)
            continue;
        double value = cell_read(rows[i].row.cells[0]).value;
        if (!may_be_numbers || value != floor(value))
            return false;
        for (int k = 0; k < count; k++)
            if (seen[k] == value)
                return false;
        seen[count++] = value;
    }
    return true;
}

bool body_has_row_names(const table_body *self, int header) {
    const head_row *r = &self->head->rows[header];
    return !self->is_ragged && r->row.count == self->width - 1 && r->filled == r->row.count &&
           self->used == self->width && can_name_rows(self, header);
}

bool body_has_comment_sign(const table_body *self, int header) {
    const head_row *r = &self->head->rows[header];
    return r->filled == self->width + 1 && r->row.count == r->filled &&
           strcmp(r->row.cells[0].begin, "#") == 0;
}

bool body_fits_under(const table_body *self, int row) {
    const head_row *r = &self->head->rows[row];
    if (body_has_row_names(self, row) || body_has_comment_sign(self, row))
        return true;
    if (!self->is_ragged && r->used > self->width)
        return false;
    int unnamed = 0;
    int named = 0;
    for (int j = 0; j < self->width; j++) {
        if (2 * (self->columns[j].numbers + self->columns[j].words) <= self->rows)
            continue;
        if (kind_at(r, j) != IS_BLANK)
            named++;
        else if (named > 0 || unnamed++ > 0) /* the first may hold row names */
            return false;
    }
    return named > 0 || self->rows == 0 || (unnamed == 0 && r->filled > 1);
}
