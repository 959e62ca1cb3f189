#ifndef SMED_CODEC_NETWORK_READER_H
#define SMED_CODEC_NETWORK_READER_H

#include "codec/network.h"

/* Reads the stored result of any job: a fit, a search's fit or else its model, or a bootstrap's
 * edges. Another result leaves the network empty. Free the network even if this fails. */
bool network_read(network *out, const buffer *result, problem *error);

#endif
