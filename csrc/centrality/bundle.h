/* Bundles: the best walks at a gate, with a lane for each source. The loops over lanes are free of
 * branches, for the compiler to vectorize.
 *
 * A lane has a cost, and the number of walks with that cost. A cost holds hops in its lower half.
 * For fastest walks, its upper half says how early they start, so that the least cost is "the
 * latest start, then the fewest hops". */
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
    double *value, *scale;
} tr_bundle;

enum { TR_BUNDLE_WORDS = 3 }; /* for each lane */

static inline tr_bundle tr_bundle_at(double *words, size_t number, size_t width) {
    words += number * width * TR_BUNDLE_WORDS;
    return (tr_bundle){(int64_t *)words, words + width, words + 2 * width};
}

static inline tr_walk_count tr_count_in(tr_bundle bundle, size_t lane) {
    return (tr_walk_count){bundle.value[lane], bundle.scale[lane]};
}

typedef union {
    double value;
    int64_t bits;
} tr_double_bits;

/* As `?:`, but compilers turn that into a branch around the arithmetic that follows. */
static inline double tr_choose(bool first, double one, double other) {
    tr_double_bits chosen = {one}, otherwise = {other};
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

/* Also gives the `split` of the sum: the share of the smaller part, which is the one that has to be
 * precise. It has a minus sign, even as 0, if that part is the second. */
static inline tr_walk_count tr_count_sum(tr_walk_count first, tr_walk_count second, double *split) {
    double scale = tr_choose(first.scale > second.scale, first.scale, second.scale);
    double one = tr_value_at(first, scale), other = tr_value_at(second, scale), sum = one + other;
    *split = tr_choose(one <= other, one, -other) / tr_choose(sum > 1, sum, 1);
    bool carries = sum >= TR_SCALE_STEP;
    return (tr_walk_count){sum * tr_choose(carries, 1 / TR_SCALE_STEP, 1),
                           scale + tr_choose(carries, 1, 0)};
}

/* Divides `whole` as the splits say. The first part goes to `first`, and the second stays. */
static TR_INLINED void tr_divide(double *whole, const double *splits, double *first, size_t width) {
    TR_INDEPENDENT
    for (size_t i = 0; i < width; i++) {
        bool first_is_smaller = (tr_double_bits){splits[i]}.bits >= 0;
        double smaller = whole[i] * __builtin_fabs(splits[i]), larger = whole[i] - smaller;
        first[i] = tr_choose(first_is_smaller, smaller, larger);
        whole[i] = tr_choose(first_is_smaller, larger, smaller);
    }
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
        bundle.value[i] = bundle.scale[i] = 0;
    }
}

/* Sets a lane of `out`; not 0 if it differs from that of `before`, which may be the same bundle. */
static inline int64_t tr_bundle_set(tr_bundle out, tr_bundle before, size_t lane, int64_t cost,
                                    tr_walk_count count) {
    int64_t changed = (cost != before.cost[lane]) | (count.value != before.value[lane]) |
                      (count.scale != before.scale[lane]);
    out.cost[lane] = cost;
    out.value[lane] = count.value;
    out.scale[lane] = count.scale;
    return changed;
}

/* Makes `out` the best walks of two others; true if it differs from `before`. */
static TR_INLINED bool tr_bundle_unite(tr_bundle out, tr_bundle before, tr_bundle one,
                                       tr_bundle other, tr_toll toll, double *splits,
                                       size_t width) {
    int64_t changed = 0;
    TR_INDEPENDENT
    for (size_t i = 0; i < width; i++) {
        int64_t left = one.cost[i], right = other.cost[i];
        tr_walk_count count =
            tr_count_sum(tr_count_if(left <= right, tr_count_in(one, i)),
                         tr_count_if(right <= left, tr_count_in(other, i)), splits + i);
        changed |=
            tr_bundle_set(out, before, i, tr_cost_after(left < right ? left : right, toll), count);
    }
    return changed;
}

/* The same for a gate with one input, which has nothing to split. */
static TR_INLINED bool tr_bundle_extend(tr_bundle out, tr_bundle before, tr_bundle input,
                                        tr_toll toll, size_t width) {
    int64_t changed = 0;
    TR_INDEPENDENT
    for (size_t i = 0; i < width; i++)
        changed |= tr_bundle_set(out, before, i, tr_cost_after(input.cost[i], toll),
                                 tr_count_in(input, i));
    return changed;
}

#endif
