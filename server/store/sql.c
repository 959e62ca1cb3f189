#include "store/sql.h"

#include "util/utf8.h"

sql_value sql_id(const char *id) {
    return sql_text(id && is_text(id, strlen(id)) ? id : NULL);
}

bool keep_integer(void *integer, sql_row *row) {
    *(int64_t *)integer = read_integer(row);
    return false;
}

bool keep_returned(void *returned, sql_row *row) {
    const char *text = read_text(row);
    buffer_append(returned, text, strlen(text) + 1);
    return true;
}

void sql_write_all(store *self, sql_write *writes, int count) {
    ((sql_store *)self)->write((sql_store *)self, writes, count);
    for (const sql_write *write = writes; write < writes + count; write++)
        for (int i = 0; i < MAX_ATTACHED; i++)
            if (write->attached[i].id && !write->changed)
                blob_remove(write->attached[i]);
}
