/* A node forgets at the marks of a Poisson process. Time is cut into cells of one mean memory, and
 * a hash of node and cell gives the number of marks in the cell and where they fall.
 *
 * A mark's place is a fraction of its cell, and all comparisons are exact. So the marks lie at the
 * same moments whatever the size of a tick, which depends on the other times in the input. */
#include "plan/chance.h"

#include <math.h>

#define INVERSE_E 0.36787944117144233

static uint64_t scaled(double probability) {
    return probability >= 1 ? UINT64_MAX : (uint64_t)ldexp(probability, 64);
}

void tr_chance_init(tr_chance *chance, const tr_rule *rule) {
    *chance = (tr_chance){
        .all_transmit = rule->transmission >= 1,
        .forgetful = rule->memory_divisor != 0,
        .transmission_key = tr_hash(tr_hash(rule->seed, TR_STREAM_TRANSMISSION), rule->run),
        .transmits_below = scaled(rule->transmission),
        .forgetting_key = tr_hash(tr_hash(rule->seed, TR_STREAM_FORGETTING), rule->run),
        .cell_length = (unsigned __int128)rule->memory_high << 64 | rule->memory_low,
        .cell_divisor = rule->memory_divisor,
    };
    double term = INVERSE_E, total = 0;
    for (int marks = 0; marks < TR_MOST_MARKS; marks++) {
        total += term;
        chance->at_most[marks] = scaled(total);
        term /= marks + 1;
    }
}

/* length × fraction / 2^64, rounded down. */
static inline __int128 part_of(unsigned __int128 length, uint64_t fraction) {
    return (__int128)((length >> 64) * fraction +
                      ((unsigned __int128)(uint64_t)length * fraction >> 64));
}

bool tr_forgets(const tr_chance *chance, uint64_t node_hash, int64_t from, int64_t until) {
    if (from == until)
        return false;
    /* From here on, time counts in ticks divided by the divisor, from the start of `cell`. */
    __int128 length = (__int128)chance->cell_length, first = (__int128)from * chance->cell_divisor;
    __int128 cell = first / length;
    cell -= cell * length > first;
    first -= cell * length;
    __int128 stop = first + (__int128)tr_gap(from, until) * chance->cell_divisor;
    uint64_t node_key = tr_hash(chance->forgetting_key, node_hash);
    for (; stop > 0; cell++, first -= length, stop -= length) {
        uint64_t draw = tr_hash(node_key, (uint64_t)cell);
        for (int mark = 0; mark < TR_MOST_MARKS && draw > chance->at_most[mark]; mark++) {
            __int128 place = part_of(chance->cell_length, tr_hash(draw, mark));
            if (first <= place && place < stop)
                return true;
        }
    }
    return false;
}
