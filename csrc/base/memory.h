/* Checked allocation. Large blocks ask for huge pages, since the core reads them at random. */
#ifndef TR_MEMORY_H
#define TR_MEMORY_H

#include "tempreach.h"

/* `count` zeroed items, aligned to a cache line; NULL on failure. */
void *tr_allocate(size_t count, size_t size);
void tr_release(void *block);

/* Makes room for `needed` items in the block at `*block`, which may be NULL, keeping its contents
 * and zeroing the rest. False on failure, with the block unchanged. */
bool tr_grow(void *block, size_t *capacity, size_t needed, size_t size);

#define TR_VECTOR(type)                                                                            \
    struct {                                                                                       \
        type *items;                                                                               \
        size_t count, capacity;                                                                    \
    }

#define TR_BYTES(vector) ((vector).capacity * sizeof *(vector).items)

/* Each is false when memory ran out. */
#define TR_RESERVE(vector, needed)                                                                 \
    ((needed) <= (vector).capacity ||                                                              \
     tr_grow(&(vector).items, &(vector).capacity, (needed), sizeof *(vector).items))
#define TR_PUSH(vector, ...)                                                                       \
    (TR_RESERVE(vector, (vector).count + 1) &&                                                     \
     ((vector).items[(vector).count++] = (__VA_ARGS__), true))

#endif
