/* The merges, per instruction set. Each writes the union of `left` and `right` to `dest`, which may
 * be either of them, and sums it up in the same pass. All sets give the same results.
 * The vector kernels need widths and addresses that are multiples of 64. */
#ifndef TR_KERNELS_H
#define TR_KERNELS_H

#include "base/prefetch.h"
#include "tempreach.h"

typedef struct {
    uint64_t occupied; /* registers above 0 */
    uint64_t sum;      /* of 2^(31 - rank) over those */
} tr_register_sums;

/* Two slots that will be wanted soon. Fetching them line by line during a merge keeps memory and
 * arithmetic busy together, where a burst of prefetches would stall. */
typedef struct {
    const uint8_t *one, *other;
} tr_upcoming;

static inline void tr_fetch_whole(tr_upcoming soon, size_t width) {
    for (size_t at = 0; at < width; at += 64) {
        tr_prefetch(soon.one + at);
        tr_prefetch(soon.other + at);
    }
}

typedef struct {
    tr_register_sums (*merge_registers)(uint8_t *dest, const uint8_t *left, const uint8_t *right,
                                        size_t width, tr_upcoming soon);
    uint64_t (*merge_bits)(uint8_t *dest, const uint8_t *left, const uint8_t *right, size_t width,
                           tr_upcoming soon);
} tr_kernels;

const tr_kernels *tr_kernels_for(tr_kernel kernel, size_t width);

#ifdef __x86_64__
extern const tr_kernels tr_avx2_kernels, tr_avx512_kernels;

/* Tables for byte shuffles. The first two give byte 1 and byte 0 of 2^(15 - index). */
#define TR_HIGH_WEIGHTS -128, 64, 32, 16, 8, 4, 2, 1, 0, 0, 0, 0, 0, 0, 0, 0
#define TR_LOW_WEIGHTS 0, 0, 0, 0, 0, 0, 0, 0, -128, 64, 32, 16, 8, 4, 2, 1
#define TR_NIBBLE_BITS 0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4
#endif

#endif
