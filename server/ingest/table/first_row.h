/* A first row that has numbers may be data, or names such as years. The rows below often tell. */
#ifndef SMED_INGEST_TABLE_FIRST_ROW_H
#define SMED_INGEST_TABLE_FIRST_ROW_H

#include "ingest/table/body.h"

/* Fails, and asks for the option, if they do not. */
bool judge_first_row(const table_body *body, int row, draft *out, bool *is_header, problem *error);

#endif
