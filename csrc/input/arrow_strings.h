/* A polars column of strings, as the parsers and the numbering of labels read it. */
#ifndef TR_INPUT_ARROW_STRINGS_H
#define TR_INPUT_ARROW_STRINGS_H

#include "input/characters.h"

struct tr_arrow_strings {
    tr_text *values;
    size_t count;
    TR_VECTOR(struct arrow_array *) chunks; /* they own the bytes */
};

#endif
