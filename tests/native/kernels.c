/* Every kernel that this processor has gives the bits of the portable one. */
#include "sketch/kernels.h"
#include "draws.h"

#include <assert.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum { MOST_BYTES = 1 << 18 };

static _Alignas(TR_LINE) uint8_t left[MOST_BYTES], right[MOST_BYTES], merged[MOST_BYTES];

/* Of the merged bytes and their sums. The destination is also an operand, as it often is. */
static uint64_t outcome(tr_kernel kernel, size_t bytes, uint8_t drop) {
    const tr_kernels *kernels = tr_kernels_for(kernel, bytes);
    tr_upcoming soon = {left, right};
    memcpy(merged, left, bytes);
    tr_nibble_sums sums = kernels->merge_nibbles(merged, merged, right, drop, bytes, soon);
    uint64_t found[5] = {sums.zeros, sums.sum, checksum(merged, bytes)};
    found[3] = kernels->merge_bits(merged, left, right, bytes, soon);
    found[4] = checksum(merged, bytes);
    return checksum(found, sizeof found);
}

int main(void) {
#ifdef __aarch64__
    assert(tr_kernel_supported(TR_NEON) && tr_kernels_for(TR_NEON, 64) == &tr_neon_kernels);
#endif
    /* Nibbles of 0, 1 and 15 give the largest sums, which must not overflow. */
    const uint8_t fills[][2] = {{0xff, 0}, {0x33, 0}, {0, 0}, {0, 0x11}, {0, 0x88}, {0, 0xff}};
    const size_t widths[] = {8, 32, 64, 96, 2048, MOST_BYTES};
    for (size_t fill = 0; fill < sizeof fills / sizeof *fills; fill++) {
        for (size_t i = 0; i < MOST_BYTES; i++) {
            left[i] = (draw() & fills[fill][0]) | fills[fill][1];
            right[i] = (draw() & fills[fill][0]) | fills[fill][1];
        }
        for (size_t width = 0; width < sizeof widths / sizeof *widths; width++) {
            for (uint8_t drop = 0; drop < (widths[width] < MOST_BYTES ? 16 : 1); drop++) {
                uint64_t expected = outcome(TR_PORTABLE, widths[width], drop);
                for (tr_kernel kernel = TR_AVX2; kernel <= TR_NEON; kernel++)
                    if (tr_kernel_supported(kernel))
                        assert(outcome(kernel, widths[width], drop) == expected);
                printf("%zu %zu %d: %" PRIx64 "\n", fill, widths[width], drop, expected);
            }
        }
    }
}
