/* A sequence of random numbers. */
#ifndef TR_STREAM_H
#define TR_STREAM_H

#include "base/hash.h"

typedef struct {
    uint64_t key, used;
} tr_stream;

static inline uint64_t tr_next(tr_stream *stream) {
    return tr_hash(stream->key, stream->used++);
}

/* Scales 64 random bits to a number below `limit`, which is far below 2^64. */
static inline uint64_t tr_scaled(uint64_t bits, uint64_t limit) {
    return (uint64_t)((unsigned __int128)bits * limit >> 64);
}

static inline uint64_t tr_below(tr_stream *stream, uint64_t limit) {
    return tr_scaled(tr_next(stream), limit);
}

/* Above 0 and below 1. */
static inline double tr_uniform(tr_stream *stream) {
    return ((double)(int64_t)(tr_next(stream) >> 12) + 0.5) * 0x1p-52;
}

#endif
