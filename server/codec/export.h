/* A network in the formats of other programs, one file a format. Each returns false, with the
 * problem, for a network that its format cannot hold. */
#ifndef SMED_CODEC_EXPORT_H
#define SMED_CODEC_EXPORT_H

#include "codec/network.h"

typedef bool (*export_fn)(buffer *out, const network *net, problem *error);

/* The edges; or the parameters, where there is no graph. */
bool export_csv(buffer *out, const network *net, problem *error);

/* These need a graph. */
bool export_matrix_market(buffer *out, const network *net, problem *error);
bool export_graphml(buffer *out, const network *net, problem *error);
bool export_dot(buffer *out, const network *net, problem *error);

#endif
