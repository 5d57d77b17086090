#ifndef TR_SORT_H
#define TR_SORT_H

#include "tempreach.h"

/* tr_sort with the caller's scratch space, of 12 bytes a key. */
void tr_sort_with(int64_t *keys, uint32_t *rows, size_t count, int64_t *spare);

#endif
