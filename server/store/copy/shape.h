/* What a data set's blobs say of it when its record is lost. */
#ifndef SMED_STORE_COPY_SHAPE_H
#define SMED_STORE_COPY_SHAPE_H

#include "store/store.h"

/* Sets n, p and the flags of the record, whose id is given. INVALID_DATA unless the rows give the
 * stored statistics in exactly one way. Data whose W is not stored are taken to be centred. */
bool infer_shape(blob_folder blobs, dataset_record *record, problem *error);

#endif
