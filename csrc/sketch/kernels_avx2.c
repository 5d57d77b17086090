#include "sketch/kernels.h"

#ifdef __x86_64__
#include <immintrin.h>

typedef __m256i vector;
#define TARGET __attribute__((target("avx2")))
#define OP(name) _mm256_##name
#define WHOLE(name) _mm256_##name##_si256
#define BROADCAST _mm256_broadcastsi128_si256

#include "sketch/kernels_x86.h"

#include "sketch/kernels_vector.h"

const tr_kernels tr_avx2_kernels = {merge_nibbles, merge_bits};
#endif
