/* Each variable holds a mask, with a bit for every component that contains it. Walking a plan
 * backwards, a step hands its result's mask to its operands and its item. */
#include "base/memory.h"
#include "plan/step.h"

#include <string.h>

enum { LOOKAHEAD = 16, WIDE = TR_WIDE_TRACE / 64, LEVELS = 64 };

/* The loops over a mask's words are compiled once for each width. */
#define INLINE static inline __attribute__((always_inline))

/* Counts how often each bit was set, with carry-save adders. A bit at level k stands for 2^k. Level
 * k has a mask waiting for a partner if bit k of `masks` is set. */
typedef struct {
    uint64_t sums[LEVELS][WIDE], waiting[LEVELS][WIDE];
    uint64_t masks;
} bit_counts;

struct tr_tracer {
    bit_counts counts;
    tr_trace wanted;
    size_t words; /* in a mask */
    uint64_t *masks, *node_masks;
    bool *is_reached; /* for each variable; if not, its mask means nothing */
    size_t under_way; /* the variables that are reached */
};

INLINE void count_bits(bit_counts *counts, const uint64_t *mask, size_t words) {
    uint64_t carry[WIDE];
    memcpy(carry, mask, 8 * words);
    int top = __builtin_ctzll(++counts->masks);
    for (int level = 0; level < top; level++)
        for (size_t i = 0; i < words; i++) {
            uint64_t sum = counts->sums[level][i], waiting = counts->waiting[level][i];
            counts->sums[level][i] = sum ^ waiting ^ carry[i];
            carry[i] = (sum & waiting) | ((sum ^ waiting) & carry[i]);
        }
    memcpy(counts->waiting[top], carry, 8 * words);
}

tr_tracer *tr_tracer_new(const tr_trace *wanted) {
    tr_tracer *tracer = tr_allocate(1, sizeof *tracer);
    if (!tracer)
        return NULL;
    tracer->wanted = *wanted;
    tracer->words = wanted->is_wide ? WIDE : 1;
    tracer->masks = tr_allocate(wanted->variables, 8 * tracer->words);
    tracer->is_reached = tr_allocate(wanted->variables, sizeof(bool));
    if (wanted->by_nodes)
        tracer->node_masks = tr_allocate(wanted->nodes, 8 * tracer->words);
    if (tracer->masks && tracer->is_reached && (!wanted->by_nodes || tracer->node_masks))
        return tracer;
    tr_tracer_free(tracer);
    return NULL;
}

void tr_tracer_free(tr_tracer *tracer) {
    tr_release(tracer->masks);
    tr_release(tracer->is_reached);
    tr_release(tracer->node_masks);
    tr_release(tracer);
}

INLINE void reach_node(tr_tracer *tracer, uint32_t node, const uint64_t *mask, size_t words) {
    uint64_t *known = tracer->node_masks + node * words, gained[WIDE], any = 0;
    for (size_t i = 0; i < words; i++) {
        any |= gained[i] = mask[i] & ~known[i];
        known[i] |= mask[i];
    }
    if (any)
        count_bits(&tracer->counts, gained, words);
}

INLINE void reach_event(tr_tracer *tracer, const tr_events *events, uint32_t position,
                        uint64_t reports_end, const uint64_t *mask, size_t words) {
    uint64_t number = events->first_position + position;
    if (tracer->wanted.members)
        tracer->wanted.members[number / 8] |= (uint8_t)(1 << number % 8);
    if (!tracer->node_masks) {
        count_bits(&tracer->counts, mask, words);
        return;
    }
    tr_members members;
    tr_find_members(events, position, &members);
    for (int side = 0; side < 2; side++)
        for (size_t i = 0; i < members.sides[side].count; i++) {
            reach_node(tracer, members.sides[side].ids[i], mask, words);
            if (tracer->wanted.last_visits)
                tracer->wanted.last_visits[members.sides[side].ids[i]] = reports_end;
        }
}

/* Returns whether the variable is newly reached. That cannot be predicted, so it is no branch. */
INLINE bool hand_on(uint64_t *masks, bool *is_reached, uint32_t variable, const uint64_t *mask,
                    size_t words) {
    uint64_t kept = -(uint64_t)is_reached[variable], *own = masks + variable * words;
    for (size_t i = 0; i < words; i++)
        own[i] = (own[i] & kept) | mask[i];
    is_reached[variable] = variable != 0;
    return !kept & (variable != 0);
}

INLINE void run(tr_tracer *tracer, const tr_events *events, const tr_step *steps, size_t count,
                uint64_t reports_end, tr_roots roots, size_t words) {
    uint64_t *masks = tracer->masks;
    bool *is_reached = tracer->is_reached;
    size_t under_way = tracer->under_way;
    uint64_t report = reports_end;
    uint64_t next_root = roots.count ? roots.positions[roots.count - 1] : UINT64_MAX;
    for (size_t i = count; i-- && (under_way || roots.count);) {
        const tr_step *step = steps + i;
        if (i >= LOOKAHEAD && words > 1)
            tr_prefetch_variables(step - LOOKAHEAD, masks, 8 * words);
        uint32_t dest = tr_variable(step->dest);
        report -= tr_is_reported(step);
        if (!is_reached[dest] && report != next_root)
            continue;
        uint64_t mask[WIDE] = {0};
        if (is_reached[dest])
            memcpy(mask, masks + dest * words, 8 * words);
        under_way -= is_reached[dest];
        is_reached[dest] = false;
        if (report == next_root) {
            roots.count--;
            size_t bit = roots.first_bit < 0 ? 0 : (size_t)roots.first_bit + roots.count;
            for (size_t word = 0; word < words; word++)
                mask[word] |= (uint64_t)(word == bit / 64) << bit % 64;
            next_root = roots.count ? roots.positions[roots.count - 1] : UINT64_MAX;
        }
        under_way += hand_on(masks, is_reached, tr_variable(step->left), mask, words);
        under_way += hand_on(masks, is_reached, tr_variable(step->right), mask, words);
        if (step->item != TR_NONE)
            reach_event(tracer, events, step->item, reports_end, mask, words);
    }
    tracer->under_way = under_way;
}

void tr_tracer_run(tr_tracer *tracer, const tr_events *events, const tr_step *steps, size_t count,
                   uint64_t reports_end, const tr_roots *roots) {
    if (tracer->wanted.is_wide)
        run(tracer, events, steps, count, reports_end, *roots, WIDE);
    else
        run(tracer, events, steps, count, reports_end, *roots, 1);
}

bool tr_tracer_is_idle(const tr_tracer *tracer) {
    return !tracer->under_way;
}

void tr_tracer_converged(const tr_tracer *tracer, uint64_t *survivors) {
    const uint64_t *first = NULL;
    for (uint32_t variable = 1; variable < tracer->wanted.variables; variable++) {
        if (!tracer->is_reached[variable])
            continue;
        const uint64_t *mask = tracer->masks + variable * tracer->words;
        if (!first)
            first = mask;
        else if (memcmp(first, mask, 8 * tracer->words))
            return;
    }
    if (first)
        memcpy(survivors, first, 8 * tracer->words);
}

void tr_tracer_add_nodes(tr_tracer *tracer, const bool *flags, const uint64_t *components) {
    for (uint32_t node = 0; node < tracer->wanted.nodes; node++)
        if (flags[node])
            reach_node(tracer, node, components, tracer->words);
}

void tr_tracer_sizes(const tr_tracer *tracer, int64_t *sizes) {
    const bit_counts *counts = &tracer->counts;
    for (size_t bit = 0; bit < 64 * tracer->words; bit++) {
        sizes[bit] = 0;
        for (int level = 0; counts->masks >> level; level++) {
            uint64_t sum = counts->sums[level][bit / 64] >> bit % 64 & 1;
            uint64_t waiting = counts->waiting[level][bit / 64] >> bit % 64 & 1;
            sizes[bit] += (int64_t)((sum + (waiting & counts->masks >> level)) << level);
        }
    }
}
