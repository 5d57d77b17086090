/* The portable kernels, and the choice among all of them. */
#include "sketch/kernels.h"

#include <string.h>

static inline uint8_t larger_nibble(int left, int right, int drop) {
    return (uint8_t)(left > right - drop ? left : right - drop);
}

static inline uint32_t weight_of(uint32_t nibble) {
    return (1u << 14 >> nibble) & ((1u << 14) - 1);
}

static tr_nibble_sums merge_nibbles(uint8_t *dest, const uint8_t *left, const uint8_t *right,
                                    uint8_t drop, size_t bytes, tr_upcoming soon) {
    tr_fetch_whole(soon, bytes);
    tr_nibble_sums sums = {0, 0};
    for (size_t i = 0; i < bytes; i++) {
        uint8_t low = larger_nibble(left[i] & 15, right[i] & 15, drop);
        uint8_t high = larger_nibble(left[i] >> 4, right[i] >> 4, drop);
        dest[i] = (uint8_t)(high << 4 | low);
        sums.zeros += !low + !high;
        sums.sum += weight_of(low) + weight_of(high);
    }
    return sums;
}

static uint64_t merge_bits(uint8_t *dest, const uint8_t *left, const uint8_t *right, size_t bytes,
                           tr_upcoming soon) {
    tr_fetch_whole(soon, bytes);
    uint64_t count = 0;
    size_t i = 0;
    for (; i + sizeof(uint64_t) <= bytes; i += sizeof(uint64_t)) {
        uint64_t one, other;
        memcpy(&one, left + i, sizeof one);
        memcpy(&other, right + i, sizeof other);
        one |= other;
        memcpy(dest + i, &one, sizeof one);
        count += (uint64_t)__builtin_popcountll(one);
    }
    for (; i < bytes; i++)
        count += (uint64_t)__builtin_popcount(dest[i] = left[i] | right[i]);
    return count;
}

bool tr_kernel_supported(tr_kernel kernel) {
#ifdef __x86_64__
#ifdef TR_EMULATE_AVX512
    if (kernel == TR_AVX512)
        return true;
#endif
    if (kernel == TR_AVX2)
        return __builtin_cpu_supports("avx2");
    if (kernel == TR_AVX512)
        return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw");
#elif defined(__aarch64__)
    if (kernel == TR_NEON)
        return true;
#endif
    return kernel == TR_PORTABLE;
}

const tr_kernels *tr_kernels_for(tr_kernel kernel, size_t bytes) {
    static const tr_kernels portable = {merge_nibbles, merge_bits};
    if (kernel == TR_PORTABLE || bytes % 32)
        return &portable;
#ifdef __x86_64__
    return kernel == TR_AVX512 && bytes % 64 == 0 ? &tr_avx512_kernels : &tr_avx2_kernels;
#elif defined(__aarch64__)
    return &tr_neon_kernels;
#else
    return &portable;
#endif
}
