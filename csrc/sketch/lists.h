/* Short ascending lists of items in one arena, in cells of 4, 8, ... 256. */
#ifndef TR_LISTS_H
#define TR_LISTS_H

#include "base/memory.h"
#include "base/prefetch.h"

enum { TR_LIST_UNIT = 4, TR_LIST_CLASSES = 7 };

/* An event's position or a node's number, which is what keeps small components exact. For
 * registers it stands above the item's code, as the item's block may be long gone when the list
 * becomes a sketch. */
typedef uint64_t tr_item;

/* Ascending, without repeats. */
typedef struct {
    const tr_item *items;
    size_t count;
} tr_item_list;

typedef struct {
    TR_VECTOR(tr_item) arena;                /* its first unit is never handed out */
    uint32_t free_cell[TR_LIST_CLASSES + 1]; /* the last is a dummy */
} tr_lists;

static inline int tr_list_class(uint32_t length) {
    return 30 - __builtin_clz((length - 1) | (TR_LIST_UNIT - 1));
}

static inline tr_item *tr_list(const tr_lists *lists, uint32_t cell) {
    return lists->arena.items + (size_t)cell * TR_LIST_UNIT;
}

/* A cell for `length` items, or 0 when there is no room. */
static inline uint32_t tr_list_new(tr_lists *lists, uint32_t length) {
    int class = tr_list_class(length);
    uint32_t cell = lists->free_cell[class];
    if (cell) {
        lists->free_cell[class] = (uint32_t)tr_list(lists, cell)[1];
        tr_prefetch(tr_list(lists, lists->free_cell[class]));
        return cell;
    }
    size_t start = lists->arena.count, end = start + ((size_t)TR_LIST_UNIT << class);
    if (end / TR_LIST_UNIT > UINT32_MAX || !TR_RESERVE(lists->arena, end))
        return 0;
    lists->arena.count = end;
    return (uint32_t)(start / TR_LIST_UNIT);
}

/* Whether a list is freed cannot be predicted, so if not, the stores go to dummies. */
static inline void tr_list_free_if(tr_lists *lists, bool freed, uint32_t cell, uint32_t length) {
    uint32_t mask = -(uint32_t)freed;
    uint32_t class = TR_LIST_CLASSES - ((TR_LIST_CLASSES - tr_list_class(length)) & mask);
    tr_list(lists, cell & mask)[1] = lists->free_cell[class];
    lists->free_cell[class] = cell;
}

/* Copies whole units, at least one: most lists are so short that a call would cost more. */
static inline void tr_copy_list(tr_item *to, const tr_item *from, size_t length) {
    size_t done = 0;
    do {
        __builtin_memcpy(to + done, from + done, TR_LIST_UNIT * sizeof *to);
    } while ((done += TR_LIST_UNIT) < length);
}

/* The union of two ascending lists; returns its length. */
static inline size_t tr_unite_lists(const tr_item *one, size_t one_length, const tr_item *other,
                                    size_t other_length, tr_item *restrict out) {
    size_t i = 0, j = 0, length = 0;
    while (i < one_length && j < other_length) {
        tr_item x = one[i], y = other[j];
        out[length++] = x < y ? x : y;
        i += x <= y;
        j += y <= x;
    }
    while (i < one_length)
        out[length++] = one[i++];
    while (j < other_length)
        out[length++] = other[j++];
    return length;
}

/* Adds a few items to a list that has room for them. Returns the new length. */
static inline size_t tr_insert_few(tr_item *list, size_t length, tr_item_list few) {
    for (size_t i = 0; i < few.count; i++) {
        tr_item item = few.items[i];
        if (!length || list[length - 1] < item) {
            list[length++] = item;
            continue;
        }
        size_t place = length;
        size_t below = 0;
        for (size_t j = 0; j < length; j++)
            below += list[j] < item;
        if (list[below] == item)
            continue;
        for (length++; place > below; place--)
            list[place] = list[place - 1];
        list[below] = item;
    }
    return length;
}

#endif
