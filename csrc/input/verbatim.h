/* The quickest way through delimited text: lines of unsigned numbers, all of which are wanted. */
#ifndef TR_INPUT_VERBATIM_H
#define TR_INPUT_VERBATIM_H

#include "base/bits.h"
#include "input/text.h"

enum { TR_WIDEST_NUMERIC = 32 };

typedef struct {
    size_t size, lines;
    uint64_t not_integers; /* a bit for each column; it may also reflect the next few lines */
} tr_verbatim;

/* Copies such lines as CSV, and stops shortly before any other. `out` has room for `size` bytes. */
tr_verbatim tr_copy_verbatim(const char *text, size_t size, char separator, size_t width,
                             size_t most_lines, char *out);

#endif
