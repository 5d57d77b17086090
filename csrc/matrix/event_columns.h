/* The column of each event that sketches may still gain, in a table with linear probing. */
#ifndef TR_EVENT_COLUMNS_H
#define TR_EVENT_COLUMNS_H

#include "base/memory.h"

#include <string.h>

typedef struct {
    uint32_t key; /* the event's position plus 1, or 0 for a free entry */
    uint32_t column;
} tr_event_column;

typedef struct {
    TR_VECTOR(tr_event_column) entries; /* their count is 2^bits */
    unsigned bits;
    size_t used;
} tr_event_columns;

/* The event's entry, or the free one where it belongs. */
static inline tr_event_column *tr_find_event(const tr_event_columns *table, uint32_t event) {
    size_t index = (size_t)(event * 0x9e3779b97f4a7c15u >> (64 - table->bits));
    while (table->entries.items[index].key && table->entries.items[index].key != event + 1)
        index = (index + 1) & (table->entries.count - 1);
    return table->entries.items + index;
}

/* Empties the table, and gives it room for at least so many events. */
static inline bool tr_reset_events(tr_event_columns *table, size_t events) {
    for (table->bits = 4; (size_t)1 << table->bits < 2 * events;)
        table->bits++;
    if (!TR_RESERVE(table->entries, (size_t)1 << table->bits))
        return false;
    table->entries.count = (size_t)1 << table->bits;
    table->used = 0;
    memset(table->entries.items, 0, table->entries.count * sizeof(tr_event_column));
    return true;
}

/* For an event that the table lacks. */
static inline bool tr_add_event(tr_event_columns *table, uint32_t event, uint32_t column) {
    if (2 * table->used >= table->entries.count) {
        tr_event_columns larger = {0};
        if (!tr_reset_events(&larger, 2 * table->used))
            return false;
        for (size_t i = 0; i < table->entries.count; i++)
            if (table->entries.items[i].key)
                *tr_find_event(&larger, table->entries.items[i].key - 1) = table->entries.items[i];
        larger.used = table->used;
        tr_release(table->entries.items);
        *table = larger;
    }
    *tr_find_event(table, event) = (tr_event_column){event + 1, column};
    table->used++;
    return true;
}

#endif
