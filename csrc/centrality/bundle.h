/* Bundles: the best walks at a gate, with a lane for each source. The loops over lanes are free of
 * branches, for the compiler to vectorize.
 *
 * A lane has a cost, the number of walks with that cost, and the dependency that is on its way back
 * through them. A cost holds hops in its lower half. For fastest walks, its upper half says how
 * early they start, so that the least cost is "the latest start, then the fewest hops". */
#ifndef TR_BUNDLE_H
#define TR_BUNDLE_H

#include "base/vectorized.h"
#include "centrality/gate.h"

#define TR_NO_WALKS (INT64_MAX - 1)

/* Walks can outnumber what a double holds. So a count is `value` × TR_SCALE_STEP^`scale`, with a
 * value from 1 to below the step. Multiplying by a power of two rounds nothing. */
#define TR_SCALE_STEP 0x1p256

typedef struct {
    double value, scale;
} tr_walk_count;

typedef struct {
    int64_t *cost;
    double *value, *scale, *dependency;
} tr_bundle;

enum { TR_BUNDLE_LANE_BYTES = 32 };

static inline tr_bundle tr_bundle_at(void *room, size_t number, size_t width) {
    double *words = (double *)room + number * width * (TR_BUNDLE_LANE_BYTES / sizeof(double));
    return (tr_bundle){(int64_t *)words, words + width, words + 2 * width, words + 3 * width};
}

static inline tr_walk_count tr_count_in(tr_bundle bundle, size_t lane) {
    return (tr_walk_count){bundle.value[lane], bundle.scale[lane]};
}

/* As `?:`, but compilers turn that into a branch around the arithmetic that follows. */
static inline double tr_choose(bool first, double one, double other) {
    union {
        double value;
        int64_t bits;
    } chosen = {one}, otherwise = {other};
    chosen.bits = otherwise.bits ^ ((chosen.bits ^ otherwise.bits) & -(int64_t)first);
    return chosen.value;
}

static inline tr_walk_count tr_count_if(bool wanted, tr_walk_count count) {
    return (tr_walk_count){tr_choose(wanted, count.value, 0), tr_choose(wanted, count.scale, 0)};
}

/* At a scale that is no lower than its own. Two steps down, a count is lost in the rounding. */
static inline double tr_value_at(tr_walk_count count, double scale) {
    double factor = tr_choose(count.scale + 1 == scale, 1 / TR_SCALE_STEP, 0);
    return count.value * tr_choose(count.scale == scale, 1, factor);
}

static inline tr_walk_count tr_count_sum(tr_walk_count one, tr_walk_count other) {
    double scale = tr_choose(one.scale > other.scale, one.scale, other.scale);
    double value = tr_value_at(one, scale) + tr_value_at(other, scale);
    bool carries = value >= TR_SCALE_STEP;
    return (tr_walk_count){value * tr_choose(carries, 1 / TR_SCALE_STEP, 1),
                           scale + tr_choose(carries, 1, 0)};
}

/* For walks that are among those of `whole`, or none. */
static inline double tr_count_share(tr_walk_count part, tr_walk_count whole) {
    return tr_value_at(part, whole.scale) / tr_choose(whole.value > 1, whole.value, 1);
}

/* What a gate does to a cost. An origin's is 0, so its walks take the start of their first hop. */
typedef struct {
    int64_t least, hops;
} tr_toll;

static inline int64_t tr_cost_after(int64_t cost, tr_toll toll) {
    cost = (cost > toll.least ? cost : toll.least) + toll.hops;
    return cost < TR_NO_WALKS ? cost : TR_NO_WALKS;
}

static inline void tr_bundle_clear(tr_bundle bundle, size_t width) {
    for (size_t i = 0; i < width; i++) {
        bundle.cost[i] = TR_NO_WALKS;
        bundle.value[i] = bundle.scale[i] = bundle.dependency[i] = 0;
    }
}

/* Makes `out` the best walks of two others; true if it differs from `before`, which may be it. */
static TR_INLINED bool tr_bundle_unite(tr_bundle out, tr_bundle before, tr_bundle one,
                                       tr_bundle other, tr_toll toll, size_t width) {
    int64_t changed = 0;
    TR_INDEPENDENT
    for (size_t i = 0; i < width; i++) {
        int64_t left = one.cost[i], right = other.cost[i];
        int64_t cost = tr_cost_after(left < right ? left : right, toll);
        tr_walk_count count = tr_count_sum(tr_count_if(left <= right, tr_count_in(one, i)),
                                           tr_count_if(right <= left, tr_count_in(other, i)));
        changed |= (cost != before.cost[i]) | (count.value != before.value[i]) |
                   (count.scale != before.scale[i]);
        out.cost[i] = cost;
        out.value[i] = count.value;
        out.scale[i] = count.scale;
        out.dependency[i] = 0;
    }
    return changed;
}

/* The part of a gate's dependency that belongs to one input; false if it is 0 in every lane. */
static TR_INLINED bool tr_bundle_part(tr_bundle gate, tr_bundle input, tr_toll toll, double *part,
                                      size_t width) {
    int64_t any = 0;
    TR_INDEPENDENT
    for (size_t i = 0; i < width; i++) {
        bool is_best = tr_cost_after(input.cost[i], toll) == gate.cost[i];
        tr_walk_count count = tr_count_if(is_best, tr_count_in(input, i));
        part[i] = gate.dependency[i] * tr_count_share(count, tr_count_in(gate, i));
        any |= part[i] != 0;
    }
    return any;
}

#endif
