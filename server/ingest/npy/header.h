/* The header of NumPy's .npy format, versions 1 to 3. */
#ifndef SMED_INGEST_NPY_HEADER_H
#define SMED_INGEST_NPY_HEADER_H

#include "ingest/input.h"

typedef struct {
    char kind; /* 'f', 'i' or 'u' */
    int size;  /* of an item, in bytes */
    bool big_endian, fortran_order;
    int64_t n, p;
} npy_header;

/* Consumes it. Refuses all but a matrix of float32, float64 or integers. */
bool read_npy_header(input *in, npy_header *header, problem *error);

#endif
