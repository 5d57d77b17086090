#include "sketch/kernels.h"

#ifdef __x86_64__
#include <immintrin.h>

typedef __m256i vector;
#define TARGET __attribute__((target("avx2")))
#define OP(name) _mm256_##name
#define WHOLE(name) _mm256_##name##_si256
#define BROADCAST(table) _mm256_broadcastsi128_si256(_mm_setr_epi8(table))

#include "sketch/kernels_vector.h"

const tr_kernels tr_avx2_kernels = {merge_registers, merge_bits};
#endif
