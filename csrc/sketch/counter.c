/* Follows a plan for one measure. A component stays an exact list until it outgrows the cutoff, and
 * only then gets a sketch slot, which is handed back at its last read. */
#include "sketch/counter.h"

#include "plan/step.h"
#include "sketch/items.h"
#include "sketch/mass.h"
#include "sketch/tally.h"

#include <string.h>

enum { VALUE_LOOKAHEAD = 16, LIST_LOOKAHEAD = 8, FEW = 2 };

#define SKETCHED UINT32_MAX

typedef struct {
    uint32_t length; /* of the list, or SKETCHED */
    uint32_t place;  /* its cell, or its slot */
} value;

struct tr_counter {
    tr_sketch_shape shape;
    TR_VECTOR(value) values;
    tr_lists lists;
    TR_VECTOR(uint32_t) free_slots;
    tr_strip strip;
    TR_VECTOR(tr_item) united;
    uint32_t slots;
    size_t merges, copies;
};

tr_operations *tr_operations_new(void) {
    return tr_allocate(1, sizeof(tr_operations));
}

void tr_operations_free(tr_operations *batch) {
    tr_release(batch->operations.items);
    tr_release(batch->codes.items);
    tr_release(batch);
}

size_t tr_operations_bytes(const tr_operations *batch) {
    return TR_BYTES(batch->operations) + TR_BYTES(batch->codes);
}

tr_counter *tr_counter_new(const tr_sketch_shape *shape) {
    tr_counter *counter = tr_allocate(1, sizeof *counter);
    if (!counter)
        return NULL;
    counter->shape = *shape;
    counter->lists.arena.count = TR_LIST_UNIT;
    if (TR_RESERVE(counter->lists.arena, TR_LIST_UNIT))
        return counter;
    tr_counter_free(counter);
    return NULL;
}

void tr_counter_free(tr_counter *counter) {
    tr_release(counter->values.items);
    tr_release(counter->lists.arena.items);
    tr_release(counter->free_slots.items);
    tr_release(counter->strip.items.items);
    tr_release(counter->united.items);
    tr_release(counter);
}

tr_counter_usage tr_counter_used(const tr_counter *counter) {
    size_t bytes = counter->values.count * sizeof(value) + counter->slots * sizeof(uint32_t) +
                   counter->lists.arena.count * sizeof(tr_item);
    return (tr_counter_usage){counter->slots, counter->merges, counter->copies, bytes};
}

static inline bool add_codes(const tr_counter *counter, tr_operations *batch, const tr_item *items,
                             size_t count) {
    if (!count)
        return true;
    if (counter->shape.measure == TR_MASS)
        return tr_add_sample_points(&counter->shape, (tr_item_list){items, count}, batch);
    size_t end = batch->codes.count + count;
    if (end >= TR_NONE || !TR_RESERVE(batch->codes, end))
        return false;
    uint32_t *codes = batch->codes.items + batch->codes.count;
    uint32_t mask = counter->shape.precision ? (1u << TR_CODE_BITS) - 1 : UINT32_MAX;
    /* Most often these are all, and they spare the set-up of a vectorized loop. */
    codes[0] = (uint32_t)items[0] & mask;
    codes[count - 1] = (uint32_t)items[count - 1] & mask;
    for (size_t i = 1; count > FEW && i < count; i++)
        codes[i] = (uint32_t)items[i] & mask;
    batch->codes.count = end;
    if (codes[count - 1] > batch->highest_code)
        batch->highest_code = codes[count - 1];
    return true;
}

/* There is always room to hand every slot back, and one more, so freeing cannot fail. */
static uint32_t new_slot(tr_counter *counter) {
    return TR_RESERVE(counter->free_slots, (size_t)counter->slots + 2) ? ++counter->slots : 0;
}

static inline void free_slot_if(tr_counter *counter, bool freed, uint32_t slot) {
    counter->free_slots.items[counter->free_slots.count] = slot;
    counter->free_slots.count += freed;
}

/* An operand, with whether this step is its last reader. */
typedef struct {
    value held;
    bool last;
} operand;

static const operand NOTHING;

static inline void evict_list(tr_counter *counter, operand list) {
    tr_list_free_if(&counter->lists, list.last, list.held.place, list.held.length);
}

/* Ends an operation whose codes are in the batch. `left` is a sketch if `right` is. The result
 * takes the slot of an operand that is read for the last time. Which those are cannot be predicted,
 * so they decide no branch. */
static inline bool operate(tr_counter *counter, tr_operations *batch, uint32_t dest, operand left,
                           operand right, uint32_t report, size_t new_codes) {
    uint32_t swap = (left.held.place ^ right.held.place) & -(uint32_t)(right.last & !left.last);
    uint32_t one = left.held.place ^ swap, other = right.held.place ^ swap;
    bool in_place = left.last | right.last;
    bool only_tallied = !dest & (one != 0) & !other & (new_codes <= TR_LONGEST_LIST);
    bool needs_slot = !in_place & !only_tallied;
    if (!counter->free_slots.count && needs_slot) {
        if (!new_slot(counter))
            return false;
        free_slot_if(counter, true, counter->slots);
    }
    counter->free_slots.count -= needs_slot;
    uint32_t fresh = counter->free_slots.items[counter->free_slots.count];
    uint32_t slot = (one & -(uint32_t)in_place) | (fresh & -(uint32_t)needs_slot);
    free_slot_if(counter, left.last & right.last, other);
    free_slot_if(counter, !dest & (slot != 0), slot);
    uint32_t is_kept = -(uint32_t)(dest != 0);
    counter->values.items[dest] = (value){SKETCHED & is_kept, slot & is_kept};
    counter->merges += other != 0;
    counter->copies += (one != 0) & !other & needs_slot;
    batch->operations.items[batch->operations.count++] =
        (tr_operation){slot, one, other, report, (uint32_t)batch->codes.count};
    return true;
}

static inline tr_item_list list_of(const tr_counter *counter, value held) {
    return (tr_item_list){tr_list(&counter->lists, held.place), held.length};
}

uint32_t tr_counter_held(const tr_counter *counter, uint32_t variable, tr_item_list *list) {
    value held = counter->values.items[variable];
    if (held.length == SKETCHED)
        return held.place;
    *list = list_of(counter, held);
    return 0;
}

/* Unites two lists, the longer first, with the step's own items. Returns the length. */
static inline size_t unite(tr_item_list list, tr_item_list other, tr_item_list own, tr_item *out) {
    if (own.count > FEW) {
        tr_item both[2 * TR_LONGEST_LIST];
        size_t length = tr_unite_lists(list.items, list.count, other.items, other.count, both);
        return tr_unite_lists(both, length, own.items, own.count, out);
    }
    if (other.count)
        list.count = tr_unite_lists(list.items, list.count, other.items, other.count, out);
    else
        tr_copy_list(out, list.items, list.count);
    return tr_insert_few(out, list.count, own);
}

/* A step whose operands are both lists, the longer on the left. */
static inline bool run_on_lists(tr_counter *counter, tr_operations *batch, uint32_t dest,
                                operand left, operand right, tr_item_list own, uint32_t report,
                                uint64_t *tally) {
    if (!TR_RESERVE(counter->united, 2 * TR_LONGEST_LIST + own.count + TR_LIST_UNIT))
        return false;
    tr_item *united = counter->united.items;
    const tr_sketch_shape *shape = &counter->shape;
    tr_item_list one = list_of(counter, left.held), other = list_of(counter, right.held);
    bool is_mass = shape->measure == TR_MASS;
    size_t length = is_mass ? tr_unite_spells(&shape->mass, one, other, own, united)
                            : unite(one, other, own, united);
    uint64_t size = is_mass ? tr_listed_mass(shape, (tr_item_list){united, length}) : length;
    evict_list(counter, left);
    evict_list(counter, right);
    if (is_mass ? size == TR_LISTED : size > shape->cutoff)
        return add_codes(counter, batch, united, length) &&
               operate(counter, batch, dest, NOTHING, NOTHING, report, length);
    *tally = TR_LISTED | size;
    if (!dest)
        return true;
    uint32_t cell = tr_list_new(&counter->lists, (uint32_t)length);
    if (!cell)
        return false;
    tr_copy_list(tr_list(&counter->lists, cell), united, length);
    counter->values.items[dest] = (value){(uint32_t)length, cell};
    return true;
}

static inline bool run_step(tr_counter *counter, const tr_step *step, tr_item_list own,
                            tr_operations *batch, uint32_t report, uint64_t *tally) {
    const value *values = counter->values.items;
    uint32_t longer = step->left, shorter = step->right, dest = tr_variable(step->dest);
    uint32_t swap = (longer ^ shorter) & -(uint32_t)(values[tr_variable(longer)].length <
                                                     values[tr_variable(shorter)].length);
    longer ^= swap;
    shorter ^= swap;
    operand left = {values[tr_variable(longer)], tr_is_last_read(longer)};
    operand right = {values[tr_variable(shorter)], tr_is_last_read(shorter)};
    *tally = 0;
    if (left.held.length != SKETCHED)
        return run_on_lists(counter, batch, dest, left, right, own, report, tally);

    size_t known_codes = batch->codes.count;
    if (right.held.length != SKETCHED) {
        if (!add_codes(counter, batch, list_of(counter, right.held).items, right.held.length))
            return false;
        evict_list(counter, right);
        right = NOTHING;
    }
    return add_codes(counter, batch, own.items, own.count) &&
           operate(counter, batch, dest, left, right, report, batch->codes.count - known_codes);
}

static inline void prefetch_list(const tr_counter *counter, uint32_t field) {
    value held = counter->values.items[tr_variable(field)];
    uint32_t mask = -(uint32_t)(held.length != SKETCHED);
    const tr_item *list = tr_list(&counter->lists, held.place & mask);
    tr_prefetch(list);
    tr_prefetch(list + (held.length & mask) / 2);
    tr_prefetch(list + (held.length & mask));
}

void tr_counter_evict(tr_counter *counter, const uint32_t *variables, size_t count) {
    for (size_t i = 0; i < count; i++) {
        value held = counter->values.items[variables[i]];
        if (held.length == SKETCHED)
            free_slot_if(counter, true, held.place);
        else
            tr_list_free_if(&counter->lists, true, held.place, held.length);
    }
}

tr_status tr_counter_run(tr_counter *counter, const tr_events *events, uint32_t variables,
                         const tr_step *steps, size_t count, tr_operations *batch,
                         uint64_t *tallies) {
    if (!TR_RESERVE(counter->values, variables) || !TR_RESERVE(batch->operations, count))
        return TR_NO_MEMORY;
    counter->values.count = variables;
    batch->operations.count = batch->codes.count = batch->highest_code = 0;
    uint32_t reports = 0;
    for (size_t i = 0; i < count; i++) {
        if (i + VALUE_LOOKAHEAD < count) {
            tr_prefetch_variables(steps + i + VALUE_LOOKAHEAD, counter->values.items,
                                  sizeof(value));
            prefetch_list(counter, steps[i + LIST_LOOKAHEAD].left);
            prefetch_list(counter, steps[i + LIST_LOOKAHEAD].right);
        }
        size_t in_strip = i % TR_STRIP_STEPS, left = count - i;
        if (!in_strip && !tr_find_items(&counter->strip, &counter->shape, events, steps + i,
                                        left < TR_STRIP_STEPS ? left : TR_STRIP_STEPS))
            return TR_NO_MEMORY;
        bool reported = tr_is_reported(steps + i);
        uint64_t tally;
        if (!run_step(counter, steps + i, tr_items_of(&counter->strip, in_strip), batch,
                      reported ? reports : TR_NONE, &tally))
            return TR_NO_MEMORY;
        if (reported)
            tallies[reports++] = tally;
    }
    batch->slots = counter->slots;
    return TR_OK;
}

void tr_counter_export(const tr_counter *counter, const uint32_t *variables, size_t count,
                       uint32_t *lengths, uint32_t *slots, uint64_t *items) {
    for (size_t i = 0; i < count; i++) {
        tr_item_list list = {NULL, 0};
        slots[i] = tr_counter_held(counter, variables[i], &list);
        lengths[i] = (uint32_t)list.count;
        if (items && list.count) {
            memcpy(items, list.items, list.count * sizeof *items);
            items += list.count;
        }
    }
}

tr_status tr_counter_import(tr_counter *counter, const uint32_t *lengths, size_t count,
                            const uint64_t *items) {
    counter->values.count += !counter->values.count; /* the empty variable */
    if (!TR_RESERVE(counter->values, counter->values.count + count))
        return TR_NO_MEMORY;
    for (size_t i = 0; i < count; items += lengths[i++]) {
        uint32_t length = lengths[i];
        uint32_t place = length ? tr_list_new(&counter->lists, length) : new_slot(counter);
        if (!place)
            return TR_NO_MEMORY;
        if (length)
            memcpy(tr_list(&counter->lists, place), items, length * sizeof *items);
        counter->values.items[counter->values.count++] = (value){length ? length : SKETCHED, place};
    }
    return TR_OK;
}
