/* Gathering and scattering through a window, so that an array need not be resident at once. */
#include "base/prefetch.h"
#include "tempreach.h"

#include <string.h>

enum { LOOKAHEAD = 16 };

static inline void take_sized(const char *values, size_t size, size_t low, size_t high,
                              const uint32_t *index, size_t count, char *out) {
    for (size_t i = 0; i < count; i++) {
        if (i + LOOKAHEAD < count)
            tr_prefetch(values + index[i + LOOKAHEAD] * size);
        if (index[i] - low < high - low)
            memcpy(out + i * size, values + index[i] * size, size);
    }
}

void tr_take(const void *values, size_t size, size_t low, size_t high, const uint32_t *index,
             size_t count, void *out) {
    /* Constant sizes turn the copy into one move. */
    if (size == 4)
        take_sized(values, 4, low, high, index, count, out);
    else if (size == 8)
        take_sized(values, 8, low, high, index, count, out);
    else
        take_sized(values, size, low, high, index, count, out);
}

void tr_put(const uint32_t *values, size_t low, size_t high, const uint32_t *index, size_t count,
            uint32_t *out) {
    for (size_t i = 0; i < count; i++) {
        if (i + LOOKAHEAD < count)
            tr_prefetch(out + index[i + LOOKAHEAD]);
        if (index[i] - low < high - low)
            out[index[i]] = values[i];
    }
}
