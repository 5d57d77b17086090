/* Linked lists of timed values, all kept in one array. Index 0 ends a list. */
#ifndef TR_POOL_H
#define TR_POOL_H

#include "base/memory.h"

typedef struct {
    int64_t time;
    uint32_t value, next;
} tr_entry;

typedef struct {
    TR_VECTOR(tr_entry) entries;
    uint32_t free_entry;
} tr_pool;

/* The new entry's index, or 0 when there is no room. */
static inline uint32_t tr_pool_add(tr_pool *pool, tr_entry entry) {
    uint32_t index = pool->free_entry;
    if (index) {
        pool->free_entry = pool->entries.items[index].next;
    } else {
        index = pool->entries.count ? (uint32_t)pool->entries.count : 1;
        if (index == UINT32_MAX || !TR_RESERVE(pool->entries, (size_t)index + 1))
            return 0;
        pool->entries.count = index + 1;
    }
    pool->entries.items[index] = entry;
    return index;
}

/* Removes and returns the first entry of the list at `*head`, which is not empty. */
static inline tr_entry tr_pool_pop(tr_pool *pool, uint32_t *head) {
    uint32_t index = *head;
    tr_entry entry = pool->entries.items[index];
    pool->entries.items[index].next = pool->free_entry;
    pool->free_entry = index;
    *head = entry.next;
    return entry;
}

#endif
