/* The loops are free of branches, for the compiler to vectorize. */
#include "paths/labels.h"

/* Choosing among clones at load time needs glibc's loader. */
#if defined(__x86_64__) && defined(__GLIBC__)
#define VECTORIZED __attribute__((target_clones("avx2", "default")))
#else
#define VECTORIZED
#endif

static inline tr_label read_only(const void *block, size_t width) {
    return tr_label_at((void *)block, width);
}

void tr_label_clear(void *block, size_t width) {
    tr_label label = tr_label_at(block, width);
    for (size_t i = 0; i < width; i++) {
        label.start[i] = INT64_MIN;
        label.fast_hops[i] = label.fewest_hops[i] = TR_NONE;
    }
}

static inline uint32_t least(uint32_t one, uint32_t other) {
    return one < other ? one : other;
}

VECTORIZED bool tr_label_merge(void *restrict into, const void *restrict other, size_t width) {
    tr_label kept = tr_label_at(into, width), offered = read_only(other, width);
    uint32_t changed = 0;
    for (size_t i = 0; i < width; i++) {
        int64_t start = kept.start[i], new_start = offered.start[i];
        uint32_t later = -(uint32_t)(new_start > start), earlier = -(uint32_t)(new_start < start);
        uint32_t hops = least(kept.fast_hops[i] | later, offered.fast_hops[i] | earlier);
        changed |= later | (hops ^ kept.fast_hops[i]);
        kept.start[i] = new_start > start ? new_start : start;
        kept.fast_hops[i] = hops;
    }
    for (size_t i = 0; i < width; i++) {
        uint32_t hops = least(kept.fewest_hops[i], offered.fewest_hops[i]);
        changed |= hops ^ kept.fewest_hops[i];
        kept.fewest_hops[i] = hops;
    }
    return changed;
}

VECTORIZED void tr_label_extend(void *block, int64_t departure, size_t width) {
    tr_label label = tr_label_at(block, width);
    for (size_t i = 0; i < width; i++)
        label.start[i] = label.start[i] < departure ? label.start[i] : departure;
    /* The two counts are adjacent. */
    for (size_t i = 0; i < 2 * width; i++)
        label.fast_hops[i] += label.fast_hops[i] != TR_NONE;
}

VECTORIZED tr_lanes tr_label_contenders(const void *block, int64_t arrival, const int64_t *latency,
                                        const uint32_t *distance, size_t width) {
    tr_label label = read_only(block, width);
    tr_lanes lanes = 0;
    for (size_t i = 0; i < width; i++) {
        int64_t start = label.start[i] < arrival ? label.start[i] : arrival;
        bool as_fast = (int64_t)tr_gap(start, arrival) <= latency[i];
        uint32_t hops = label.fewest_hops[i];
        lanes |= (tr_lanes)((as_fast & (hops != TR_NONE)) | (hops < distance[i])) << i;
    }
    return lanes;
}

VECTORIZED tr_lanes tr_label_supports(const void *near, const void *far, size_t width) {
    tr_label from = read_only(near, width), to = read_only(far, width);
    tr_lanes lanes = 0;
    for (size_t i = 0; i < width; i++) {
        bool connected = (from.start[i] == TR_ANY_TIME) & (to.start[i] == TR_ANY_TIME);
        lanes |= (tr_lanes)(connected & (from.fast_hops[i] + 1 == to.fast_hops[i])) << i;
    }
    return lanes;
}
