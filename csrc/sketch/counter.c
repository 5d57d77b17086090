/* Follows a plan for one measure. A component stays an exact list until it outgrows the cutoff, and
 * only then gets a sketch slot, which is handed back at its last read. */
#include "plan/step.h"
#include "sketch/lists.h"
#include "sketch/tally.h"

#include <string.h>

enum { VALUE_LOOKAHEAD = 16, LIST_LOOKAHEAD = 8, FEW = 2 };

#define SKETCHED UINT32_MAX

typedef struct {
    uint32_t length; /* of the list, or SKETCHED */
    uint32_t place;  /* its block, or its slot */
} value;

struct tr_counter {
    tr_events events;
    tr_sketch_shape shape;
    uint64_t key;
    value *values;
    uint32_t variables;
    tr_lists lists;
    TR_VECTOR(uint32_t) free_slots, both_sides, united;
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

tr_counter *tr_counter_new(const tr_events *events, const tr_sketch_shape *shape,
                           uint32_t variables) {
    tr_counter *counter = tr_allocate(1, sizeof *counter);
    if (!counter)
        return NULL;
    counter->events = *events;
    counter->shape = *shape;
    counter->key = tr_sketch_key(shape);
    counter->variables = variables;
    counter->values = tr_allocate(variables, sizeof(value));
    counter->lists.arena.count = TR_LIST_UNIT;
    if (counter->values && TR_RESERVE(counter->lists.arena, TR_LIST_UNIT))
        return counter;
    tr_counter_free(counter);
    return NULL;
}

void tr_counter_free(tr_counter *counter) {
    tr_release(counter->values);
    tr_release(counter->lists.arena.items);
    tr_release(counter->free_slots.items);
    tr_release(counter->both_sides.items);
    tr_release(counter->united.items);
    tr_release(counter);
}

tr_counter_usage tr_counter_used(const tr_counter *counter) {
    size_t words = counter->lists.arena.count + counter->slots;
    return (tr_counter_usage){counter->slots, counter->merges, counter->copies,
                              counter->variables * sizeof(value) + words * sizeof(uint32_t)};
}

/* What the step itself adds, in `members->sides[0]`. */
static inline bool find_items(tr_counter *counter, const tr_step *step, tr_members *members) {
    tr_measure measure = counter->shape.measure;
    tr_nodes *sides = members->sides;
    if (step->item == TR_NONE || measure == TR_EVENTS ||
        (measure == TR_REACHED_NODES && tr_is_reported(step))) {
        sides[0] = (tr_nodes){&step->item, step->item != TR_NONE};
        return true;
    }
    if (measure == TR_REACHED_NODES) {
        sides[0] = tr_targets(&counter->events, step->item, members->pair);
        return true;
    }
    tr_find_members(&counter->events, step->item, members);
    if (!sides[1].count)
        return true;
    if (!TR_RESERVE(counter->both_sides, sides[0].count + sides[1].count))
        return false;
    uint32_t *both = counter->both_sides.items;
    sides[0].count =
        tr_unite_lists(sides[0].ids, sides[0].count, sides[1].ids, sides[1].count, both);
    sides[0].ids = both;
    return true;
}

static inline bool add_codes(const tr_counter *counter, tr_operations *batch, const uint32_t *items,
                             size_t count) {
    if (!count)
        return true;
    size_t end = batch->codes.count + count;
    if (end >= TR_NONE || !TR_RESERVE(batch->codes, end))
        return false;
    uint32_t *codes = batch->codes.items + batch->codes.count;
    for (size_t i = 0; i < count; i++)
        codes[i] = tr_code(counter->shape.precision, counter->key, items[i]);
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
        counter->values[dest] = (value){SKETCHED, operation.dest};
    else if (operation.dest)
        free_slot(counter, operation.dest);
    counter->merges += operation.right != 0;
    counter->copies += operation.left && !operation.right && !left.last && !only_tallied;
    return TR_PUSH(batch->operations, operation);
}

/* Adds a few items to a list that has room for them. Returns the new length. */
static inline size_t insert_few(uint32_t *list, size_t length, tr_nodes own) {
    for (size_t i = 0; i < own.count; i++) {
        uint32_t item = own.ids[i];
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
static inline size_t unite(tr_counter *counter, value longer, value shorter, tr_nodes own,
                           uint32_t *out) {
    const uint32_t *list = tr_list(&counter->lists, longer.place);
    const uint32_t *other = tr_list(&counter->lists, shorter.place);
    if (own.count > FEW) {
        uint32_t both[2 * TR_LONGEST_LIST];
        size_t length = tr_unite_lists(list, longer.length, other, shorter.length, both);
        return tr_unite_lists(both, length, own.ids, own.count, out);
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
    operand left = {counter->values[tr_variable(step->left)], tr_is_last_read(step->left)};
    operand right = {counter->values[tr_variable(step->right)], tr_is_last_read(step->right)};
    if (left.held.length < right.held.length) {
        operand swapped = left;
        left = right;
        right = swapped;
    }
    uint32_t dest = tr_variable(step->dest);
    tr_members members;
    if (!find_items(counter, step, &members))
        return false;
    tr_nodes own = members.sides[0];

    *tally = 0;
    if (left.held.length == SKETCHED) {
        size_t known_codes = batch->codes.count;
        if (right.held.length != SKETCHED) {
            const uint32_t *list = tr_list(&counter->lists, right.held.place);
            if (!add_codes(counter, batch, list, right.held.length))
                return false;
            evict_list(counter, right);
            right = nothing;
        }
        return add_codes(counter, batch, own.ids, own.count) &&
               operate(counter, batch, dest, left, right, report, batch->codes.count - known_codes);
    }

    if (!TR_RESERVE(counter->united, 2 * TR_LONGEST_LIST + own.count + TR_LIST_UNIT))
        return false;
    uint32_t *united = counter->united.items;
    size_t length = unite(counter, left.held, right.held, own, united);
    evict_list(counter, left);
    evict_list(counter, right);
    if (length > counter->shape.cutoff)
        return add_codes(counter, batch, united, length) &&
               operate(counter, batch, dest, nothing, nothing, report, length);
    *tally = TR_LISTED | length;
    if (!dest)
        return true;
    uint32_t block = tr_list_new(&counter->lists, (uint32_t)length);
    if (!block)
        return false;
    tr_copy_list(tr_list(&counter->lists, block), united, length);
    counter->values[dest] = (value){(uint32_t)length, block};
    return true;
}

static inline void prefetch_list(const tr_counter *counter, uint32_t field) {
    value held = counter->values[tr_variable(field)];
    tr_prefetch(tr_list(&counter->lists, held.length == SKETCHED ? 0 : held.place));
}

tr_status tr_counter_run(tr_counter *counter, const tr_step *steps, size_t count,
                         tr_operations *batch, uint64_t *tallies) {
    batch->operations.count = batch->codes.count = batch->highest_code = 0;
    uint32_t reports = 0;
    for (size_t i = 0; i < count; i++) {
        if (i + VALUE_LOOKAHEAD < count) {
            tr_prefetch_variables(steps + i + VALUE_LOOKAHEAD, counter->values, sizeof(value));
            prefetch_list(counter, steps[i + LIST_LOOKAHEAD].left);
            prefetch_list(counter, steps[i + LIST_LOOKAHEAD].right);
        }
        bool reported = tr_is_reported(steps + i);
        uint64_t tally;
        if (!run_step(counter, steps + i, batch, reported ? reports : TR_NONE, &tally))
            return TR_NO_MEMORY;
        if (reported)
            tallies[reports++] = tally;
    }
    return TR_OK;
}
