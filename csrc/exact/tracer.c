/* Each variable holds a bit for every component that contains it. Walking a plan backwards, a step
 * hands its result's bits to its operands and its item. */
#include "base/memory.h"
#include "plan/step.h"

enum { LOOKAHEAD = 16, BYTES = TR_TRACER_ROOTS / 8 };

/* Counts how often each of 64 bits was set. A byte a bit takes 255 masks before it spills. */
typedef struct {
    uint64_t recent[BYTES], totals[TR_TRACER_ROOTS];
    unsigned pending;
} bit_counts;

struct tr_tracer {
    uint64_t *masks, *node_masks;
    uint8_t *members;
    size_t under_way; /* variables with a bit set */
    bit_counts counts;
};

static void spill(bit_counts *counts) {
    for (int shift = 0; shift < BYTES; shift++) {
        for (int byte = 0; byte < BYTES; byte++)
            counts->totals[8 * byte + shift] += (uint8_t)(counts->recent[shift] >> 8 * byte);
        counts->recent[shift] = 0;
    }
    counts->pending = 0;
}

static inline void count_bits(bit_counts *counts, uint64_t mask) {
    for (int shift = 0; shift < BYTES; shift++)
        counts->recent[shift] += mask >> shift & 0x0101010101010101u;
    if (++counts->pending == UINT8_MAX)
        spill(counts);
}

tr_tracer *tr_tracer_new(uint32_t nodes, uint32_t variables, bool by_nodes, uint8_t *members) {
    tr_tracer *tracer = tr_allocate(1, sizeof *tracer);
    if (!tracer)
        return NULL;
    tracer->members = members;
    tracer->masks = tr_allocate(variables, sizeof(uint64_t));
    if (by_nodes)
        tracer->node_masks = tr_allocate(nodes, sizeof(uint64_t));
    if (tracer->masks && (!by_nodes || tracer->node_masks))
        return tracer;
    tr_tracer_free(tracer);
    return NULL;
}

void tr_tracer_free(tr_tracer *tracer) {
    tr_release(tracer->masks);
    tr_release(tracer->node_masks);
    tr_release(tracer);
}

static inline void reach_event(tr_tracer *tracer, const tr_events *events, uint32_t position,
                               uint64_t mask) {
    uint64_t number = events->first_position + position;
    if (tracer->members)
        tracer->members[number / 8] |= (uint8_t)(1 << number % 8);
    if (!tracer->node_masks) {
        count_bits(&tracer->counts, mask);
        return;
    }
    tr_members members;
    tr_find_members(events, position, &members);
    for (int side = 0; side < 2; side++)
        for (size_t i = 0; i < members.sides[side].count; i++) {
            uint64_t *known = tracer->node_masks + members.sides[side].ids[i];
            if (mask & ~*known)
                count_bits(&tracer->counts, mask & ~*known);
            *known |= mask;
        }
}

void tr_tracer_run(tr_tracer *tracer, const tr_events *events, const tr_step *steps, size_t count,
                   uint64_t reports_end, const uint64_t *roots, size_t root_count, int first_bit) {
    uint64_t *masks = tracer->masks;
    size_t under_way = tracer->under_way;
    uint64_t report = reports_end, next_root = root_count ? roots[root_count - 1] : UINT64_MAX;
    for (size_t i = count; i-- && (under_way || root_count);) {
        const tr_step *step = steps + i;
        if (i >= LOOKAHEAD)
            tr_prefetch(masks + tr_variable(step[-LOOKAHEAD].dest));
        uint64_t mask = masks[tr_variable(step->dest)];
        under_way -= mask != 0;
        report -= tr_is_reported(step);
        if (report == next_root) {
            root_count--;
            mask |= (uint64_t)1 << (first_bit < 0 ? 0 : (size_t)first_bit + root_count);
            next_root = root_count ? roots[root_count - 1] : UINT64_MAX;
        }
        if (!mask)
            continue;
        uint32_t left = tr_variable(step->left), right = tr_variable(step->right);
        masks[tr_variable(step->dest)] = 0;
        under_way += (left && !masks[left]) + (right && !masks[right]);
        masks[left] |= mask;
        masks[right] |= mask;
        masks[0] = 0;
        if (step->item != TR_NONE)
            reach_event(tracer, events, step->item, mask);
    }
    tracer->under_way = under_way;
}

bool tr_tracer_is_idle(const tr_tracer *tracer) {
    return !tracer->under_way;
}

void tr_tracer_sizes(tr_tracer *tracer, uint64_t sizes[TR_TRACER_ROOTS]) {
    spill(&tracer->counts);
    for (int bit = 0; bit < TR_TRACER_ROOTS; bit++)
        sizes[bit] = tracer->counts.totals[bit];
}
