#ifndef TR_DISTINCT_H
#define TR_DISTINCT_H

#include "tempreach.h"

/* One draw of tr_draw_distinct. `rank` is below `size`. */
uint64_t tr_distinct(uint64_t key, uint64_t rank, uint64_t size);

#endif
