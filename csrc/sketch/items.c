#include "sketch/items.h"

#include "plan/step.h"
#include "sketch/mass.h"
#include "sketch/tally.h"

enum { LOOKAHEAD = 32 };

static inline tr_item coded(uint64_t number, uint32_t precision, uint64_t key,
                            const uint64_t *hashes, size_t index) {
    return precision ? number << TR_CODE_BITS | tr_code(precision, key, hashes[index]) : number;
}

/* Writes the numbers of the step's nodes, and returns how many there are. */
static inline size_t find_nodes(tr_strip *strip, size_t start, tr_measure measure,
                                const tr_events *events, const tr_step *step) {
    tr_members members;
    tr_nodes *sides = members.sides;
    sides[1].count = 0;
    if (measure == TR_NODES)
        tr_find_members(events, step->item, &members);
    else if (tr_is_reported(step))
        sides[0] = (tr_nodes){&step->item, 1};
    else
        sides[0] = tr_targets(events, step->item, members.pair);
    size_t count = sides[0].count + sides[1].count;
    if (!TR_RESERVE(strip->items, start + 2 * count + 2 * TR_STRIP_STEPS))
        return 0;
    tr_item *out = strip->items.items + start, *both = sides[1].count ? out + count : out;
    for (size_t i = 0; i < sides[0].count; i++)
        both[i] = sides[0].ids[i];
    for (size_t i = 0; i < sides[1].count; i++)
        both[sides[0].count + i] = sides[1].ids[i];
    if (!sides[1].count)
        return count;
    return tr_unite_lists(both, sides[0].count, both + sides[0].count, sides[1].count, out);
}

/* The usual case, without branches that depend on the data. */
static inline size_t find_pair(tr_item *out, const tr_events *events, uint32_t position,
                               uint32_t precision, uint64_t key) {
    size_t index = tr_index(events, position);
    tr_item source = coded(events->source[index], precision, key, events->pair_hashes, 2 * index);
    tr_item target =
        coded(events->target[index], precision, key, events->pair_hashes, 2 * index + 1);
    out[0] = source < target ? source : target;
    out[1] = source ^ target ^ out[0];
    return 1 + (source != target);
}

static bool find_spells(tr_strip *strip, const tr_events *events, const tr_step *steps,
                        size_t count) {
    size_t end = 0;
    for (size_t i = 0; i < count; strip->starts[++i] = end) {
        if (steps[i].item == TR_NONE)
            continue;
        if (!TR_RESERVE(strip->items, end + tr_spell_room(events, steps[i].item)))
            return false;
        end += tr_find_spells(events, steps[i].item, strip->items.items + end);
    }
    return true;
}

bool tr_find_items(tr_strip *strip, const tr_sketch_shape *shape, const tr_events *given,
                   const tr_step *steps, size_t count) {
    const tr_events events = *given;
    const uint32_t precision = shape->precision;
    const tr_measure measure = shape->measure;
    const uint64_t key = tr_sketch_key(shape);
    if (!TR_RESERVE(strip->items, 2 * TR_STRIP_STEPS))
        return false;
    if (measure == TR_MASS)
        return find_spells(strip, &events, steps, count);
    const bool of_pairs = measure == TR_NODES && !events.set_offsets;
    size_t end = 0;
    for (size_t i = 0; i < count; strip->starts[++i] = end) {
        uint32_t item = steps[i].item;
        if (item == TR_NONE)
            continue;
        if (measure == TR_EVENTS) {
            strip->items.items[end++] = coded(events.first_position + item, precision, key,
                                              events.event_hashes, tr_index(&events, item));
            continue;
        }
        size_t found = of_pairs ? find_pair(strip->items.items + end, &events, item, precision, key)
                                : find_nodes(strip, end, measure, &events, steps + i);
        if (!found)
            return false;
        end += found;
    }
    tr_item *items = strip->items.items;
    for (size_t i = 0; i < end && measure != TR_EVENTS && !of_pairs && precision; i++) {
        if (i + LOOKAHEAD < end)
            tr_prefetch(events.node_hashes + items[i + LOOKAHEAD]);
        items[i] = coded(items[i], precision, key, events.node_hashes, items[i]);
    }
    return true;
}

void tr_renumber_nodes(const tr_sketch_shape *shape, const int64_t *numbers, uint64_t *items,
                       size_t count) {
    int shift = shape->precision ? TR_CODE_BITS : 0;
    for (size_t i = 0; i < count; i++)
        items[i] = (tr_item)numbers[items[i] >> shift] << shift | items[i] % ((tr_item)1 << shift);
}
