/* NEON, which every 64-bit ARM processor has. kernels_vector.h says what the primitives do. */
#include "sketch/kernels.h"

#ifdef __aarch64__
#include <arm_neon.h>

typedef uint8x16_t vector;
typedef uint32x4_t running_sum;
#define TARGET

#define load vld1q_u8
#define store vst1q_u8
#define splat vdupq_n_u8
#define both vandq_u8
#define either vorrq_u8
#define plus vaddq_u8
#define minus_or_zero vqsubq_u8
#define larger vmaxq_u8
#define high_nibbles(bytes) vshrq_n_u8(bytes, 4)
#define table_of vld1q_u8
#define look_up vqtbl1q_u8
#define no_sum() vdupq_n_u32(0)
#define add_bytes(sum, bytes) vpadalq_u16(sum, vpaddlq_u8(bytes))
#define total vaddlvq_u32

#include "sketch/kernels_vector.h"

const tr_kernels tr_neon_kernels = {merge_nibbles, merge_bits};
#endif
