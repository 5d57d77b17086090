/* For loops over lanes that the compiler is to vectorize. */
#ifndef TR_VECTORIZED_H
#define TR_VECTORIZED_H

#include <stdint.h> /* which says whether this is glibc */

/* Choosing among clones at load time needs glibc's loader. */
#if defined(__x86_64__) && defined(__GLIBC__)
#define TR_VECTORIZED __attribute__((target_clones("avx2", "default")))
#else
#define TR_VECTORIZED
#endif

/* A helper gets the instructions of a clone only by becoming a part of it. */
#define TR_INLINED inline __attribute__((always_inline))

/* Before a loop in which no lane touches the memory of another. */
#ifdef __clang__
#define TR_INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#else
#define TR_INDEPENDENT _Pragma("GCC ivdep")
#endif

#endif
