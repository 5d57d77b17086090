/* The loops are free of branches, for the compiler to vectorize. */
#include "paths/labels.h"

#include "base/vectorized.h"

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

static inline int64_t earlier_of(int64_t one, int64_t other) {
    return one < other ? one : other;
}

static inline uint32_t plus(uint32_t hops, bool one_more) {
    return hops + (one_more & (hops != TR_NONE));
}

static TR_INLINED bool merge(tr_label kept, tr_label offered, bool hop, int64_t departure,
                             size_t width) {
    uint32_t changed = 0;
    TR_INDEPENDENT
    for (size_t i = 0; i < width; i++) {
        int64_t start = kept.start[i], new_start = earlier_of(offered.start[i], departure);
        uint32_t later = -(uint32_t)(new_start > start), earlier = -(uint32_t)(new_start < start);
        uint32_t fast = least(kept.fast_hops[i] | later, plus(offered.fast_hops[i], hop) | earlier);
        uint32_t fewest = least(kept.fewest_hops[i], plus(offered.fewest_hops[i], hop));
        changed |= later | (fast ^ kept.fast_hops[i]) | (fewest ^ kept.fewest_hops[i]);
        kept.start[i] = new_start > start ? new_start : start;
        kept.fast_hops[i] = fast;
        kept.fewest_hops[i] = fewest;
    }
    return changed;
}

TR_VECTORIZED bool tr_label_merge(void *into, const void *other, size_t width) {
    return merge(tr_label_at(into, width), read_only(other, width), false, TR_ANY_TIME, width);
}

TR_VECTORIZED bool tr_label_merge_hop(void *into, const void *other, int64_t departure,
                                      size_t width) {
    return merge(tr_label_at(into, width), read_only(other, width), true, departure, width);
}

TR_VECTORIZED void tr_label_extend(void *block, int64_t departure, size_t width) {
    tr_label label = tr_label_at(block, width);
    TR_INDEPENDENT
    for (size_t i = 0; i < width; i++) {
        label.start[i] = earlier_of(label.start[i], departure);
        label.fast_hops[i] = plus(label.fast_hops[i], true);
        label.fewest_hops[i] = plus(label.fewest_hops[i], true);
    }
}

TR_VECTORIZED tr_lanes tr_label_contenders(const void *block, int64_t arrival,
                                           const int64_t *latency, const uint32_t *distance,
                                           size_t width) {
    tr_label label = read_only(block, width);
    tr_lanes lanes = 0;
    for (size_t i = 0; i < width; i++) {
        int64_t start = earlier_of(label.start[i], arrival);
        bool as_fast = (int64_t)tr_gap(start, arrival) <= latency[i];
        uint32_t hops = label.fewest_hops[i];
        lanes |= (tr_lanes)((as_fast & (hops != TR_NONE)) | (hops < distance[i])) << i;
    }
    return lanes;
}

TR_VECTORIZED tr_lanes tr_label_supports(const void *near, const void *far, size_t width) {
    tr_label from = read_only(near, width), to = read_only(far, width);
    tr_lanes lanes = 0;
    for (size_t i = 0; i < width; i++) {
        bool connected = (from.start[i] == TR_ANY_TIME) & (to.start[i] == TR_ANY_TIME);
        lanes |= (tr_lanes)(connected & (from.fast_hops[i] + 1 == to.fast_hops[i])) << i;
    }
    return lanes;
}
