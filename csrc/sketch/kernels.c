/* The portable kernels, and the choice among all of them. */
#include "sketch/kernels.h"

#include <string.h>

static tr_register_sums merge_registers(uint8_t *dest, const uint8_t *left, const uint8_t *right,
                                        size_t width, tr_upcoming soon) {
    tr_fetch_whole(soon, width);
    tr_register_sums sums = {0, 0};
    for (size_t i = 0; i < width; i++) {
        uint8_t rank = left[i] > right[i] ? left[i] : right[i];
        dest[i] = rank;
        sums.occupied += rank != 0;
        sums.sum += (0x80000000u >> rank) & 0x7fffffffu;
    }
    return sums;
}

static uint64_t merge_bits(uint8_t *dest, const uint8_t *left, const uint8_t *right, size_t width,
                           tr_upcoming soon) {
    tr_fetch_whole(soon, width);
    uint64_t count = 0;
    size_t i = 0;
    for (; i + sizeof(uint64_t) <= width; i += sizeof(uint64_t)) {
        uint64_t one, other;
        memcpy(&one, left + i, sizeof one);
        memcpy(&other, right + i, sizeof other);
        one |= other;
        memcpy(dest + i, &one, sizeof one);
        count += (uint64_t)__builtin_popcountll(one);
    }
    for (; i < width; i++)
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
#endif
    return kernel == TR_PORTABLE;
}

const tr_kernels *tr_kernels_for(tr_kernel kernel, size_t width) {
    static const tr_kernels portable = {merge_registers, merge_bits};
    if (width % 64 || kernel == TR_PORTABLE)
        return &portable;
#ifdef __x86_64__
    return kernel == TR_AVX512 ? &tr_avx512_kernels : &tr_avx2_kernels;
#else
    return &portable;
#endif
}
