/* The table blob holds what a data set's rows blob lacks of the table that it was made from: the
 * incomplete rows and their places, the labels' codes and levels, and the complete rows before any
 * transform. It ends in this trailer. docs/storage.md gives the format. */
#ifndef SMED_ROWS_TABLE_BLOB_H
#define SMED_ROWS_TABLE_BLOB_H

#include <stdint.h>

enum {
    TABLE_VERSION = 1
};

typedef struct {
    uint64_t level_bytes;
    uint64_t raw_rows; /* 0, or all the complete rows */
    uint64_t version;
} table_trailer;

#endif
