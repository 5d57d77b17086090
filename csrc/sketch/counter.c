/* Follows a plan for one measure. A component stays an exact list until it outgrows the cutoff, and
 * only then gets a sketch slot, which is handed back at its last read. */
#include "plan/step.h"
#include "sketch/lists.h"
#include "sketch/tally.h"

#include <string.h>

enum { VALUE_LOOKAHEAD = 16, LIST_LOOKAHEAD = 8, FEW = 2, CODE_BITS = 23 };

#define SKETCHED UINT32_MAX

typedef struct {
    uint32_t length; /* of the list, or SKETCHED */
    uint32_t place;  /* its cell, or its slot */
} value;

struct tr_counter {
    tr_events events; /* the block being counted */
    tr_sketch_shape shape;
    uint64_t key;
    TR_VECTOR(value) values;
    tr_lists lists;
    TR_VECTOR(uint32_t) free_slots;
    TR_VECTOR(tr_item) own, united;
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
    counter->key = tr_sketch_key(shape);
    counter->lists.arena.count = TR_LIST_UNIT;
    if (TR_RESERVE(counter->lists.arena, TR_LIST_UNIT) && TR_RESERVE(counter->own, FEW))
        return counter;
    tr_counter_free(counter);
    return NULL;
}

void tr_counter_free(tr_counter *counter) {
    tr_release(counter->values.items);
    tr_release(counter->lists.arena.items);
    tr_release(counter->free_slots.items);
    tr_release(counter->own.items);
    tr_release(counter->united.items);
    tr_release(counter);
}

tr_counter_usage tr_counter_used(const tr_counter *counter) {
    size_t bytes = counter->values.count * sizeof(value) + counter->slots * sizeof(uint32_t) +
                   counter->lists.arena.count * sizeof(tr_item);
    return (tr_counter_usage){counter->slots, counter->merges, counter->copies, bytes};
}

/* Ascending, without repeats. */
typedef struct {
    const tr_item *items;
    size_t count;
} item_list;

static inline tr_item event_item(const tr_counter *counter, size_t position) {
    uint64_t number = counter->events.first_position + position;
    uint32_t precision = counter->shape.precision;
    if (!precision)
        return number;
    uint64_t hash = tr_event_hash(&counter->events, position);
    return number << CODE_BITS | tr_code(precision, counter->key, hash);
}

static inline void node_items(const tr_counter *counter, tr_nodes nodes, tr_item *items) {
    uint32_t precision = counter->shape.precision;
    for (size_t i = 0; i < nodes.count; i++) {
        items[i] = nodes.ids[i];
        if (precision)
            items[i] = items[i] << CODE_BITS |
                       tr_code(precision, counter->key, counter->events.node_hashes[items[i]]);
    }
}

/* What the step itself adds. The items are NULL when memory ran out. */
static inline item_list own_items(tr_counter *counter, const tr_step *step) {
    tr_measure measure = counter->shape.measure;
    if (step->item == TR_NONE)
        return (item_list){counter->own.items, 0};
    if (measure == TR_EVENTS) {
        counter->own.items[0] = event_item(counter, step->item);
        return (item_list){counter->own.items, 1};
    }
    tr_members members;
    tr_nodes *sides = members.sides;
    sides[1].count = 0;
    if (measure == TR_NODES)
        tr_find_members(&counter->events, step->item, &members);
    else if (tr_is_reported(step))
        sides[0] = (tr_nodes){&step->item, 1};
    else
        sides[0] = tr_targets(&counter->events, step->item, members.pair);
    size_t count = sides[0].count + sides[1].count;
    if (!TR_RESERVE(counter->own, 2 * count))
        return (item_list){NULL, 0};
    tr_item *first = counter->own.items, *second = first + sides[0].count, *both = first + count;
    node_items(counter, sides[0], first);
    if (!sides[1].count)
        return (item_list){first, count};
    node_items(counter, sides[1], second);
    return (item_list){both, tr_unite_lists(first, sides[0].count, second, sides[1].count, both)};
}

static inline bool add_codes(const tr_counter *counter, tr_operations *batch, const tr_item *items,
                             size_t count) {
    if (!count)
        return true;
    size_t end = batch->codes.count + count;
    if (end >= TR_NONE || !TR_RESERVE(batch->codes, end))
        return false;
    uint32_t *codes = batch->codes.items + batch->codes.count;
    uint32_t mask = counter->shape.precision ? (1u << CODE_BITS) - 1 : UINT32_MAX;
    for (size_t i = 0; i < count; i++)
        codes[i] = (uint32_t)items[i] & mask;
    batch->codes.count = end;
    if (codes[count - 1] > batch->highest_code)
        batch->highest_code = codes[count - 1];
    return true;
}

static inline uint32_t new_slot(tr_counter *counter) {
    if (counter->free_slots.count)
        return counter->free_slots.items[--counter->free_slots.count];
    /* Room to hand every slot back, so that freeing cannot fail. */
    return TR_RESERVE(counter->free_slots, (size_t)counter->slots + 1) ? ++counter->slots : 0;
}

static inline void free_slot(tr_counter *counter, uint32_t slot) {
    counter->free_slots.items[counter->free_slots.count++] = slot;
}

/* An operand, with whether this step is its last reader. */
typedef struct {
    value held;
    bool last;
} operand;

static inline void evict_list(tr_counter *counter, operand list) {
    if (list.last)
        tr_list_free(&counter->lists, list.held.place, list.held.length);
}

/* Ends an operation whose codes are in the batch. `left` is a sketch if `right` is. */
static inline bool operate(tr_counter *counter, tr_operations *batch, uint32_t dest, operand left,
                           operand right, uint32_t report, size_t new_codes) {
    if (right.last && !left.last) {
        operand swapped = left;
        left = right;
        right = swapped;
    }
    tr_operation operation = {0, left.held.place, right.held.place, report,
                              (uint32_t)batch->codes.count};
    bool only_tallied = !dest && operation.left && !operation.right && new_codes <= TR_LONGEST_LIST;
    if (left.last)
        operation.dest = operation.left;
    else if (!only_tallied && !(operation.dest = new_slot(counter)))
        return false;
    if (right.last)
        free_slot(counter, operation.right);
    if (dest)
        counter->values.items[dest] = (value){SKETCHED, operation.dest};
    else if (operation.dest)
        free_slot(counter, operation.dest);
    counter->merges += operation.right != 0;
    counter->copies += operation.left && !operation.right && !left.last && !only_tallied;
    return TR_PUSH(batch->operations, operation);
}

/* Adds a few items to a list that has room for them. Returns the new length. */
static inline size_t insert_few(tr_item *list, size_t length, item_list own) {
    for (size_t i = 0; i < own.count; i++) {
        tr_item item = own.items[i];
        if (!length || list[length - 1] < item) {
            list[length++] = item;
            continue;
        }
        uint32_t below = 0;
        for (size_t j = 0; j < length; j++)
            below += list[j] < item;
        if (list[below] != item) {
            memmove(list + below + 1, list + below, (length++ - below) * sizeof *list);
            list[below] = item;
        }
    }
    return length;
}

/* Unites two lists, the longer first, with the step's own items. Returns the length. */
static inline size_t unite(tr_counter *counter, value longer, value shorter, item_list own,
                           tr_item *out) {
    const tr_item *list = tr_list(&counter->lists, longer.place);
    const tr_item *other = tr_list(&counter->lists, shorter.place);
    if (own.count > FEW) {
        tr_item both[2 * TR_LONGEST_LIST];
        size_t length = tr_unite_lists(list, longer.length, other, shorter.length, both);
        return tr_unite_lists(both, length, own.items, own.count, out);
    }
    if (shorter.length)
        return insert_few(out, tr_unite_lists(list, longer.length, other, shorter.length, out),
                          own);
    tr_copy_list(out, list, longer.length);
    return insert_few(out, longer.length, own);
}

static inline bool run_step(tr_counter *counter, const tr_step *step, tr_operations *batch,
                            uint32_t report, uint64_t *tally) {
    static const operand nothing;
    operand left = {counter->values.items[tr_variable(step->left)], tr_is_last_read(step->left)};
    operand right = {counter->values.items[tr_variable(step->right)], tr_is_last_read(step->right)};
    if (left.held.length < right.held.length) {
        operand swapped = left;
        left = right;
        right = swapped;
    }
    uint32_t dest = tr_variable(step->dest);
    item_list own = own_items(counter, step);
    if (!own.items)
        return false;

    *tally = 0;
    if (left.held.length == SKETCHED) {
        size_t known_codes = batch->codes.count;
        if (right.held.length != SKETCHED) {
            const tr_item *list = tr_list(&counter->lists, right.held.place);
            if (!add_codes(counter, batch, list, right.held.length))
                return false;
            evict_list(counter, right);
            right = nothing;
        }
        return add_codes(counter, batch, own.items, own.count) &&
               operate(counter, batch, dest, left, right, report, batch->codes.count - known_codes);
    }

    if (!TR_RESERVE(counter->united, 2 * TR_LONGEST_LIST + own.count + TR_LIST_UNIT))
        return false;
    tr_item *united = counter->united.items;
    size_t length = unite(counter, left.held, right.held, own, united);
    evict_list(counter, left);
    evict_list(counter, right);
    if (length > counter->shape.cutoff)
        return add_codes(counter, batch, united, length) &&
               operate(counter, batch, dest, nothing, nothing, report, length);
    *tally = TR_LISTED | length;
    if (!dest)
        return true;
    uint32_t cell = tr_list_new(&counter->lists, (uint32_t)length);
    if (!cell)
        return false;
    tr_copy_list(tr_list(&counter->lists, cell), united, length);
    counter->values.items[dest] = (value){(uint32_t)length, cell};
    return true;
}

static inline void prefetch_list(const tr_counter *counter, uint32_t field) {
    value held = counter->values.items[tr_variable(field)];
    tr_prefetch(tr_list(&counter->lists, held.length == SKETCHED ? 0 : held.place));
}

void tr_counter_evict(tr_counter *counter, const uint32_t *variables, size_t count) {
    for (size_t i = 0; i < count; i++) {
        value held = counter->values.items[variables[i]];
        if (held.length == SKETCHED)
            free_slot(counter, held.place);
        else
            tr_list_free(&counter->lists, held.place, held.length);
    }
}

tr_status tr_counter_run(tr_counter *counter, const tr_events *events, uint32_t variables,
                         const tr_step *steps, size_t count, tr_operations *batch,
                         uint64_t *tallies) {
    if (!TR_RESERVE(counter->values, variables))
        return TR_NO_MEMORY;
    counter->values.count = variables;
    counter->events = *events;
    bool hashes_nodes = counter->shape.measure != TR_EVENTS && counter->shape.precision;
    batch->operations.count = batch->codes.count = batch->highest_code = 0;
    uint32_t reports = 0;
    for (size_t i = 0; i < count; i++) {
        if (i + VALUE_LOOKAHEAD < count) {
            tr_prefetch_variables(steps + i + VALUE_LOOKAHEAD, counter->values.items,
                                  sizeof(value));
            prefetch_list(counter, steps[i + LIST_LOOKAHEAD].left);
            prefetch_list(counter, steps[i + LIST_LOOKAHEAD].right);
            if (hashes_nodes)
                tr_prefetch_nodes(events, steps[i + VALUE_LOOKAHEAD].item, events->node_hashes,
                                  sizeof(uint64_t));
        }
        bool reported = tr_is_reported(steps + i);
        uint64_t tally;
        if (!run_step(counter, steps + i, batch, reported ? reports : TR_NONE, &tally))
            return TR_NO_MEMORY;
        if (reported)
            tallies[reports++] = tally;
    }
    batch->slots = counter->slots;
    return TR_OK;
}
