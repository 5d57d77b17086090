/* Coding the node sets of hyperevents. A label table does it, with the bytes of a set's sorted
 * members for its label. */
#include "input/label_table.h"

#include <stdlib.h>

enum { LONGEST_BY_INSERTION = 24 };

static int compare_members(const void *left, const void *right) {
    uint32_t a = *(const uint32_t *)left, b = *(const uint32_t *)right;
    return (a > b) - (a < b);
}

static void sort_members(uint32_t *members, size_t count) {
    if (count > LONGEST_BY_INSERTION) {
        qsort(members, count, sizeof *members, compare_members);
        return;
    }
    for (size_t i = 1; i < count; i++) {
        uint32_t member = members[i];
        size_t place = i;
        for (; place && members[place - 1] > member; place--)
            members[place] = members[place - 1];
        members[place] = member;
    }
}

static tr_text label_of(uint32_t *members, size_t count) {
    sort_members(members, count);
    size_t distinct = 0;
    for (size_t i = 0; i < count; i++)
        if (!distinct || members[i] != members[distinct - 1])
            members[distinct++] = members[i];
    return (tr_text){(const char *)members, distinct * sizeof *members};
}

tr_status tr_label_table_code_sets(tr_label_table *sets, uint32_t *members, const uint32_t *sizes,
                                   size_t count, uint32_t *codes) {
    tr_status status = TR_OK;
    for (size_t low = 0; low < count && !status; low += LABEL_GROUP) {
        tr_text group[LABEL_GROUP];
        size_t filled = 0;
        for (; filled < LABEL_GROUP && low + filled < count; members += sizes[low + filled++])
            group[filled] = label_of(members, sizes[low + filled]);
        status = tr_label_table_code_group(sets, group, filled, false, codes + low);
    }
    return status;
}

typedef struct {
    uint64_t lead; /* the first two members, which settle most comparisons without a cache miss */
    const uint32_t *members;
    uint32_t size, code;
} listed_set;

static int compare_sets(const void *left, const void *right) {
    const listed_set *a = left, *b = right;
    if (a->lead != b->lead)
        return a->lead < b->lead ? -1 : 1;
    for (size_t i = 2; i < a->size && i < b->size; i++)
        if (a->members[i] != b->members[i])
            return a->members[i] < b->members[i] ? -1 : 1;
    return (a->size > b->size) - (a->size < b->size);
}

static listed_set renumbered(tr_label_table *sets, uint32_t code, const uint32_t *numbers) {
    uint32_t *record = &sets->records.items[sets->keys.items[code]], *members = record + 1;
    uint32_t size = *record / sizeof *members;
    for (size_t i = 0; i < size; i++)
        members[i] = numbers[members[i]];
    sort_members(members, size);
    return (listed_set){(uint64_t)members[0] << 32 | (size > 1 ? members[1] : 0), members, size,
                        code};
}

tr_status tr_label_table_sort_sets(tr_label_table *sets, const uint32_t *numbers, uint32_t *ranks,
                                   uint64_t *offsets, uint32_t *members) {
    size_t count = sets->keys.count;
    listed_set *list = tr_allocate(count, sizeof *list);
    if (!list)
        return TR_NO_MEMORY;
    for (size_t code = 0; code < count; code++)
        list[code] = renumbered(sets, code, numbers);
    qsort(list, count, sizeof *list, compare_sets);
    offsets[0] = 0;
    for (size_t rank = 0; rank < count; rank++) {
        ranks[list[rank].code] = rank;
        memcpy(members + offsets[rank], list[rank].members, list[rank].size * sizeof *members);
        offsets[rank + 1] = offsets[rank] + list[rank].size;
    }
    tr_release(list);
    return TR_OK;
}
