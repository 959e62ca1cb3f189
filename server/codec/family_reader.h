/* Exponential families from JSON. `out` starts zeroed, and is released even after a failure. */
#ifndef SMED_CODEC_FAMILY_READER_H
#define SMED_CODEC_FAMILY_READER_H

#include "codec/family_model.h"
#include "codec/model_reader.h"

/* Any model. A Gaussian one becomes the family SME_GAUSSIAN, with a mean of 0. */
bool family_read(model_reader *reader, const json_place *place, family_model *out, problem *error);

/* {"add", "drop"}, of a base that has a graph. */
bool family_read_change(model_reader *reader, const json_place *place, const family_model *base,
                        family_model *out, problem *error);

#endif
