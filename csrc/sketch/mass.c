#include "sketch/mass.h"

#include "base/events.h"

#include <stdlib.h>

/* Unlike the core's own mirror, a plain minus is the same moment whatever the size of a tick.
 * Flipping the top bit lets times be compared as the unsigned words that lists hold. */
static inline tr_item arrival_word(const tr_events *events, size_t position) {
    return ((uint64_t)tr_arrival(events, position) + events->mirrored) ^ (uint64_t)1 << 63;
}

static inline int64_t ticks_of(tr_item word) {
    return (int64_t)(word ^ (uint64_t)1 << 63);
}

static int compare_nodes(const void *one, const void *other) {
    tr_item x = ((const tr_item *)one)[TR_SPELL_NODE], y = ((const tr_item *)other)[TR_SPELL_NODE];
    return (x > y) - (x < y);
}

size_t tr_spell_room(const tr_events *events, size_t position) {
    uint32_t pair[2];
    return TR_SPELL_WORDS * (events->set_offsets ? tr_targets(events, position, pair).count : 2);
}

size_t tr_find_spells(const tr_events *events, size_t position, tr_item *out) {
    uint32_t pair[2];
    tr_nodes targets = tr_targets(events, position, pair);
    for (size_t i = 0; i < targets.count; i++) {
        tr_item *spell = out + TR_SPELL_WORDS * i;
        spell[TR_SPELL_FIRST] = spell[TR_SPELL_LAST] = arrival_word(events, position);
        if (events->set_offsets)
            spell[TR_SPELL_NODE] = events->node_hashes[targets.ids[i]];
    }
    if (events->set_offsets) {
        qsort(out, targets.count, TR_SPELL_WORDS * sizeof *out, compare_nodes);
    } else {
        const uint64_t *both = events->pair_hashes + 2 * tr_index(events, position);
        size_t lowest = events->directed ? !events->mirrored : both[1] < both[0];
        out[TR_SPELL_NODE] = both[lowest];
        out[TR_SPELL_WORDS + TR_SPELL_NODE] = both[!lowest];
    }
    return TR_SPELL_WORDS * targets.count;
}

static inline bool comes_before(const tr_item *one, const tr_item *other) {
    return (one[TR_SPELL_NODE] < other[TR_SPELL_NODE]) |
           ((one[TR_SPELL_NODE] == other[TR_SPELL_NODE]) &
            (one[TR_SPELL_FIRST] < other[TR_SPELL_FIRST]));
}

/* Appends a spell to the list that ends at `end`, or prolongs the last one. Returns the new end. */
static inline tr_item *append(const tr_item *start, tr_item *end, const tr_item *spell,
                              uint64_t max_gap) {
    if (end > start && end[TR_SPELL_NODE - TR_SPELL_WORDS] == spell[TR_SPELL_NODE]) {
        tr_item *last = end + TR_SPELL_LAST - TR_SPELL_WORDS;
        if (spell[TR_SPELL_FIRST] <= *last || spell[TR_SPELL_FIRST] - *last <= max_gap) {
            *last = spell[TR_SPELL_LAST] > *last ? spell[TR_SPELL_LAST] : *last;
            return end;
        }
    }
    __builtin_memcpy(end, spell, TR_SPELL_WORDS * sizeof *end);
    return end + TR_SPELL_WORDS;
}

static size_t unite_two(tr_item_list one, tr_item_list other, uint64_t max_gap, tr_item *out) {
    const tr_item *x = one.items, *x_end = x + one.count, *y = other.items,
                  *y_end = y + other.count;
    tr_item *end = out;
    while (x < x_end && y < y_end) {
        bool takes_y = comes_before(y, x);
        end = append(out, end, takes_y ? y : x, max_gap);
        x += TR_SPELL_WORDS * !takes_y;
        y += TR_SPELL_WORDS * takes_y;
    }
    for (; x < x_end; x += TR_SPELL_WORDS)
        end = append(out, end, x, max_gap);
    for (; y < y_end; y += TR_SPELL_WORDS)
        end = append(out, end, y, max_gap);
    return (size_t)(end - out);
}

size_t tr_unite_spells(const tr_mass_scale *scale, tr_item_list list, tr_item_list other,
                       tr_item_list own, tr_item *out) {
    tr_item both[2 * TR_LONGEST_LIST];
    if (other.count)
        list = (tr_item_list){both, unite_two(list, other, scale->max_gap, both)};
    size_t words = unite_two(list, own, scale->max_gap, out);
    /* At a δt of 0 every mass is 0, and one spell says so as well as many. */
    return scale->dt || !words ? words : TR_SPELL_WORDS;
}

uint64_t tr_listed_mass(const tr_sketch_shape *shape, tr_item_list spells) {
    const tr_mass_scale *scale = &shape->mass;
    if (spells.count > shape->cutoff)
        return TR_LISTED;
    unsigned __int128 ticks = 0;
    for (const tr_item *at = spells.items; at < spells.items + spells.count; at += TR_SPELL_WORDS)
        ticks += at[TR_SPELL_LAST] - at[TR_SPELL_FIRST];
    unsigned __int128 mass = ticks * scale->units_per_tick;
    if (scale->ticks_per_unit > 1)
        mass = (mass + scale->ticks_per_unit / 2) / scale->ticks_per_unit;
    mass += spells.count / TR_SPELL_WORDS * scale->dt;
    return mass <= shape->cutoff / TR_SPELL_WORDS * scale->dt ? (uint64_t)mass : TR_LISTED;
}

/* A moment, as the stretch that it is in and how many of that stretch's δt parts lie before it. */
typedef struct {
    uint64_t stretch, parts;
} moment;

static inline __int128 floor_divide(__int128 dividend, uint64_t divisor) {
    bool is_narrow = dividend >= 0 && dividend <= UINT64_MAX; /* a wide division is much slower */
    if (is_narrow)
        return (uint64_t)dividend / divisor;
    return (dividend < 0 ? dividend - (divisor - 1) : dividend) / (__int128)divisor;
}

static inline moment moment_of(const tr_mass_scale *scale, tr_item word) {
    __int128 units = (__int128)ticks_of(word) * scale->units_per_tick;
    if (scale->ticks_per_unit > 1)
        units = floor_divide(units, scale->ticks_per_unit);
    __int128 parts = units * scale->points, stretch = floor_divide(parts, scale->dt);
    return (moment){(uint64_t)stretch, (uint64_t)(parts - stretch * scale->dt)};
}

/* The first stretch whose point, at the node with this key, is not before the moment. */
static inline uint64_t next_point(const tr_mass_scale *scale, uint64_t key, moment from) {
    uint64_t place = (tr_hash(~key, from.stretch) >> 32) * scale->dt >> 32;
    return from.stretch + (place < from.parts);
}

bool tr_add_sample_points(const tr_sketch_shape *shape, tr_item_list spells, tr_operations *batch) {
    const tr_mass_scale *scale = &shape->mass;
    const uint32_t precision = shape->precision;
    const uint64_t seed_key = tr_hash(shape->seed, TR_STREAM_MASS);
    for (const tr_item *at = spells.items; at < spells.items + spells.count; at += TR_SPELL_WORDS) {
        moment from = moment_of(scale, at[TR_SPELL_FIRST]);
        moment until =
            at[TR_SPELL_LAST] == at[TR_SPELL_FIRST] ? from : moment_of(scale, at[TR_SPELL_LAST]);
        until.stretch += scale->points;
        uint64_t key = tr_hash(seed_key, at[TR_SPELL_NODE]), first = next_point(scale, key, from);
        size_t count = next_point(scale, key, until) - first, end = batch->codes.count + count;
        if (end >= TR_NONE || !TR_RESERVE(batch->codes, end))
            return false;
        uint32_t *codes = batch->codes.items + batch->codes.count;
        for (size_t i = 0; i < count; i++)
            codes[i] = tr_code(precision, key, first + i);
        batch->codes.count = end;
    }
    return true;
}

void tr_add_exact_mass(const tr_events *events, const bool *chosen, uint64_t max_gap, bool *holds,
                       int64_t *next_arrivals, tr_exact_mass *mass) {
    for (size_t position = 0; position < events->count; position++) {
        if (!chosen[position])
            continue;
        uint32_t pair[2];
        tr_nodes targets = tr_targets(events, position, pair);
        int64_t now = tr_arrival(events, position);
        for (const uint32_t *node = targets.ids; node < targets.ids + targets.count; node++) {
            uint64_t gap = tr_gap(now, next_arrivals[*node]);
            if (holds[*node] && gap <= max_gap) {
                mass->ticks_low += gap;
                mass->ticks_high += mass->ticks_low < gap;
            } else {
                mass->spells++;
            }
            holds[*node] = true;
            next_arrivals[*node] = now;
        }
    }
}
