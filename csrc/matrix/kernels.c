#include "matrix/kernels.h"

#include "base/bits.h"

/* The compiler makes the widest instructions of this that the calling function allows. */
typedef uint64_t four_words __attribute__((vector_size(32), may_alias));

#define INLINE static inline __attribute__((always_inline))

/* Swaps the two off-diagonal quarters of every square with sides of 2 × `side`. */
INLINE void swap_quarters(four_words *upper, four_words *lower, int side) {
    uint64_t low_halves = UINT64_MAX / (((uint64_t)1 << side) + 1);
    four_words changed = (*upper >> side ^ *lower) & low_halves;
    *upper ^= changed << side;
    *lower ^= changed;
}

/* Three of the six rounds of swaps, on eight lines that lie `gap` apart. They fit in registers. */
INLINE void swap_among_eight(tr_tile *tile, int first, int gap, int word) {
    four_words held[8];
    for (int i = 0; i < 8; i++)
        held[i] = *(four_words *)(tile->lines[first + i * gap] + word);
#pragma GCC unroll 3
    for (int apart = 4; apart; apart /= 2)
#pragma GCC unroll 8
        for (int i = 0; i < 8; i++)
            if (!(i & apart))
                swap_quarters(held + i, held + i + apart, apart * gap);
    for (int i = 0; i < 8; i++)
        *(four_words *)(tile->lines[first + i * gap] + word) = held[i];
}

/* By ever smaller blocks, as in Warren, "Hacker's Delight", section 7-3. */
INLINE void transpose_tile(tr_tile *tile) {
    for (int word = 0; word < TR_LINE_WORDS; word += 4) {
        for (int first = 0; first < 8; first++)
            swap_among_eight(tile, first, 8, word);
        for (int first = 0; first < 64; first += 8)
            swap_among_eight(tile, first, 1, word);
    }
}

static void transpose(tr_tile *tile) {
    transpose_tile(tile);
}

static uint64_t unite(uint64_t *dest, const uint64_t *left, const uint64_t *right,
                      const uint64_t *digits, size_t words) {
    uint64_t weight = 0;
    for (size_t i = 0; i < words; i++)
        weight += (uint64_t)tr_count_bits(dest[i] = left[i] | right[i]) << digits[i];
    return weight;
}

#ifdef __x86_64__
#include <immintrin.h>

#define AVX2 __attribute__((target("avx2")))

AVX2 static void transpose_avx2(tr_tile *tile) {
    transpose_tile(tile);
}

/* A byte shuffle looks up the count of each half byte. */
AVX2 static uint64_t unite_avx2(uint64_t *dest, const uint64_t *left, const uint64_t *right,
                                const uint64_t *digits, size_t words) {
    const __m256i nibble = _mm256_set1_epi8(15), zero = _mm256_setzero_si256();
    const __m256i table =
        _mm256_broadcastsi128_si256(_mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4));
    four_words weights = {0};
#pragma GCC unroll 2
    for (size_t i = 0; i < words; i += 4) {
        four_words bits = *(const four_words *)(left + i) | *(const four_words *)(right + i);
        *(four_words *)(dest + i) = bits;
        __m256i low = _mm256_shuffle_epi8(table, (__m256i)bits & nibble);
        __m256i high = _mm256_shuffle_epi8(table, (__m256i)(bits >> 4) & nibble);
        four_words counts = (four_words)_mm256_sad_epu8(_mm256_add_epi8(low, high), zero);
        weights += counts << *(const four_words *)(digits + i);
    }
    return weights[0] + weights[1] + weights[2] + weights[3];
}
#endif

const tr_matrix_kernels *tr_matrix_kernels_for(tr_kernel kernel) {
    static const tr_matrix_kernels portable = {unite, transpose};
#ifdef __x86_64__
    static const tr_matrix_kernels avx2 = {unite_avx2, transpose_avx2};
    if (kernel != TR_PORTABLE && tr_kernel_supported(TR_AVX2))
        return &avx2;
#endif
    (void)kernel;
    return &portable;
}
