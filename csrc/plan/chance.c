/* A node forgets at the marks of a Poisson process. Time is cut into cells of about one mean
 * spacing; a hash of node and cell gives the number of marks in it and where they fall. */
#include "plan/chance.h"

#include <math.h>

static uint64_t scaled(double probability) {
    return probability >= 1 ? UINT64_MAX : (uint64_t)ldexp(probability, 64);
}

void tr_chance_init(tr_chance *chance, const tr_rule *rule) {
    *chance = (tr_chance){
        .all_transmit = rule->transmission >= 1,
        .forgetful = rule->mean_memory > 0,
        .transmission_key = tr_hash(tr_hash(rule->seed, TR_STREAM_TRANSMISSION), rule->run),
        .transmits_below = scaled(rule->transmission),
        .forgetting_key = tr_hash(tr_hash(rule->seed, TR_STREAM_FORGETTING), rule->run),
    };
    if (!chance->forgetful)
        return;
    while (chance->cell_bits < 63 && ldexp(1, chance->cell_bits) < rule->mean_memory)
        chance->cell_bits++;
    /* The mean is under 2, unless a cell is one tick, where only none or some matters. */
    double mean = fmin(ldexp(1, chance->cell_bits) / rule->mean_memory, 700);
    double term = exp(-mean), total = 0;
    for (int marks = 0; marks < TR_MOST_MARKS; marks++) {
        total += term;
        chance->at_most[marks] = scaled(total);
        term *= mean / (marks + 1);
    }
}

bool tr_forgets(const tr_chance *chance, uint32_t node, int64_t from, int64_t until) {
    if (from == until)
        return false;
    /* Mark j falls between ticks j and j + 1. */
    uint64_t first = tr_gap(INT64_MIN, from), length = tr_gap(from, until);
    uint64_t node_key = tr_hash(chance->forgetting_key, node);
    uint64_t within = ((uint64_t)1 << chance->cell_bits) - 1;
    uint64_t last_cell = (first + length - 1) >> chance->cell_bits;
    for (uint64_t cell = first >> chance->cell_bits; cell <= last_cell; cell++) {
        uint64_t draw = tr_hash(node_key, cell);
        for (int mark = 0; mark < TR_MOST_MARKS && draw > chance->at_most[mark]; mark++)
            if ((cell << chance->cell_bits | (tr_hash(draw, mark) & within)) - first < length)
                return true;
    }
    return false;
}
