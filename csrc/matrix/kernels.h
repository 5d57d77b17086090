/* The two inner loops of a matrix, per instruction set. All sets give the same results. */
#ifndef TR_MATRIX_KERNELS_H
#define TR_MATRIX_KERNELS_H

#include "tempreach.h"

enum { TR_LINE_WORDS = 8 };

/* One cache line of each of 64 rows. That is eight squares of 64 × 64 bits, side by side. */
typedef struct {
    _Alignas(64) uint64_t lines[64][TR_LINE_WORDS];
} tr_tile;

typedef struct {
    /* Writes the union of `left` and `right` to `dest`, which may be either of them. Returns its
     * weight, where a bit of word i counts 2^digits[i]. All arrays are whole, aligned lines. */
    uint64_t (*unite)(uint64_t *dest, const uint64_t *left, const uint64_t *right,
                      const uint64_t *digits, size_t words);
    /* Mirrors each square, so that bit b of lines[a][w] becomes bit a of lines[b][w]. */
    void (*transpose)(tr_tile *tile);
} tr_matrix_kernels;

const tr_matrix_kernels *tr_matrix_kernels_for(tr_kernel kernel);

#endif
