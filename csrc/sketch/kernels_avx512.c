#include "sketch/kernels.h"

#ifdef __x86_64__
#ifdef TR_EMULATE_AVX512 /* lets CPUs without it test this file */
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>
#define TARGET
#else
#include <immintrin.h>
#define TARGET __attribute__((target("avx512f,avx512bw")))
#endif

typedef __m512i vector;
#define OP(name) _mm512_##name
#define WHOLE(name) _mm512_##name##_si512
#define BROADCAST _mm512_broadcast_i32x4

#include "sketch/kernels_x86.h"

#include "sketch/kernels_vector.h"

const tr_kernels tr_avx512_kernels = {merge_nibbles, merge_bits};
#endif
