/* The quick way through delimited text: short lines of nothing but unsigned numbers. */
#ifndef TR_INPUT_NUMERIC_H
#define TR_INPUT_NUMERIC_H

#include "input/csv.h"

/* Scans such lines from `start` until it meets another, which `*rest` then points to. */
tr_status tr_scan_numeric(tr_scanner *scan, const char *start, const char *end, tr_csv *csv,
                          const char **rest);

#endif
