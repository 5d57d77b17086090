/* The merges, per instruction set. Each writes the union of `left` and `right` to `dest`, which may
 * be either of them, and sums it up in the same pass. All sets give the same results. */
#ifndef TR_KERNELS_H
#define TR_KERNELS_H

#include "base/prefetch.h"
#include "tempreach.h"

enum { TR_LINE = 64 };

/* Of the nibbles of packed registers; see registers.h. */
typedef struct {
    uint64_t zeros;
    uint64_t sum; /* of 2^(14 - nibble) over the nibbles from 1 to 14 */
} tr_nibble_sums;

/* Two buffers that will be wanted soon. Fetching them line by line during a merge keeps memory and
 * arithmetic busy together, where a burst of prefetches would stall. */
typedef struct {
    const uint8_t *one, *other;
} tr_upcoming;

static inline void tr_fetch_whole(tr_upcoming soon, size_t bytes) {
    for (size_t at = 0; at < bytes; at += TR_LINE) {
        tr_prefetch(soon.one + at);
        tr_prefetch(soon.other + at);
    }
}

typedef struct {
    /* Takes the larger of two nibbles, after lowering the right one by `drop`, which is below 16.
     */
    tr_nibble_sums (*merge_nibbles)(uint8_t *dest, const uint8_t *left, const uint8_t *right,
                                    uint8_t drop, size_t bytes, tr_upcoming soon);
    /* Returns the number of bits set. */
    uint64_t (*merge_bits)(uint8_t *dest, const uint8_t *left, const uint8_t *right, size_t bytes,
                           tr_upcoming soon);
} tr_kernels;

/* Those asked for if `bytes` is a whole number of their vectors, and otherwise narrower ones. */
const tr_kernels *tr_kernels_for(tr_kernel kernel, size_t bytes);

#ifdef __x86_64__
extern const tr_kernels tr_avx2_kernels, tr_avx512_kernels;
#elif defined(__aarch64__)
extern const tr_kernels tr_neon_kernels;
#endif

#endif
