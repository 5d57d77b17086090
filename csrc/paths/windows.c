/* What waits at the nodes. A departure follows the arrivals in a window that slides forward in
 * time. As in the planner, the window is a queue of two stacks, so that an arrival costs at most
 * two merges however many departures follow it:
 *
 *   recent: the latest arrivals, newest first, with their union beside them;
 *   old:    the others, oldest first, each merged with all newer ones of this stack.
 *
 * Arrivals that no event is late enough to miss, which without a limit is all, share one slot. */
#include "paths/search.h"

#include <string.h>

uint32_t tr_slot_new(tr_search *search) {
    uint32_t slot = search->free_slot;
    if (slot) {
        search->free_slot = (uint32_t)*(int64_t *)tr_slot(search, slot);
        return slot;
    }
    size_t words = search->width * (TR_LANE_BYTES / sizeof(int64_t));
    size_t used = search->slots.count;
    if (used / words == UINT32_MAX)
        search->status = TR_TOO_LARGE;
    if (search->status || !tr_search_grew(search, TR_RESERVE(search->slots, used + words)))
        return 0;
    search->slots.count += words;
    return (uint32_t)(used / words);
}

void tr_slot_free(tr_search *search, uint32_t slot) {
    if (slot) {
        *(int64_t *)tr_slot(search, slot) = search->free_slot;
        search->free_slot = slot;
    }
}

/* Merges a slot into `*into`, which becomes a copy if it was 0; true if that changed it. */
static inline bool absorb(tr_search *search, uint32_t *into, uint32_t slot) {
    if (!slot)
        return false;
    if (*into)
        return tr_label_merge(tr_slot(search, *into), tr_slot(search, slot), search->width);
    if ((*into = tr_slot_new(search)))
        memcpy(tr_slot(search, *into), tr_slot(search, slot), search->width * TR_LANE_BYTES);
    return *into;
}

uint32_t tr_slot_copy(tr_search *search, uint32_t slot) {
    uint32_t copy = 0;
    absorb(search, &copy, slot);
    return copy;
}

static bool has_lapsed(const tr_search *search, const tr_stop *stop, int64_t arrival, int64_t now) {
    return arrival < now &&
           tr_gap(arrival, now) > tr_max_wait(&search->rule, (uint32_t)(stop - search->stops));
}

static void turn_over(tr_search *search, tr_stop *stop, int64_t now) {
    tr_pool *pool = &search->arrivals;
    while (stop->recent && !has_lapsed(search, stop, pool->entries.items[stop->recent].time, now)) {
        uint32_t index = stop->recent;
        tr_entry *entry = pool->entries.items + index;
        if (stop->old)
            absorb(search, &entry->value, pool->entries.items[stop->old].value);
        stop->recent = entry->next;
        entry->next = stop->old;
        stop->old = index;
    }
    while (stop->recent)
        tr_slot_free(search, tr_pool_pop(pool, &stop->recent).value);
    tr_slot_free(search, stop->recent_union);
    stop->recent_union = 0;
}

static inline void slide(tr_search *search, tr_stop *stop, int64_t now) {
    tr_pool *pool = &search->arrivals;
    while (stop->old && has_lapsed(search, stop, pool->entries.items[stop->old].time, now))
        tr_slot_free(search, tr_pool_pop(pool, &stop->old).value);
    if (stop->recent && has_lapsed(search, stop, stop->recent_from, now))
        turn_over(search, stop, now);
}

static inline void gather_at(tr_search *search, uint32_t *united, uint32_t junction, int64_t now) {
    tr_stop *stop = search->stops + junction;
    slide(search, stop, now);
    absorb(search, united, stop->keeps);
    absorb(search, united, stop->recent_union);
    if (stop->old)
        absorb(search, united, search->arrivals.entries.items[stop->old].value);
}

uint32_t tr_search_gather(tr_search *search, size_t event, int64_t now) {
    uint32_t pair[2], united = 0;
    tr_nodes sources = tr_leaves(search, event, pair);
    for (size_t i = 0; i < sources.count; i++)
        gather_at(search, &united, sources.ids[i], now);
    return united;
}

/* With junctions, only the sources themselves wait at the nodes. */
uint32_t tr_search_board(tr_search *search, size_t event, int64_t now, int64_t departure) {
    uint32_t united = tr_search_gather(search, event, now), aboard = 0;
    if (search->events.junctions) {
        tr_nodes junctions = tr_listed_junctions(&search->events, event, true);
        for (size_t i = 0; i < junctions.count; i++) {
            bool is_free = search->query.by_vehicle && tr_is_stay(&search->rule, junctions.ids[i]);
            gather_at(search, is_free ? &aboard : &united, junctions.ids[i], now);
        }
    }
    if (!united)
        return aboard;
    tr_label_extend(tr_slot(search, united), departure, search->width);
    absorb(search, &united, aboard);
    tr_slot_free(search, aboard);
    return united;
}

static bool enter_window(tr_search *search, tr_stop *stop, int64_t time, uint32_t slot) {
    tr_pool *pool = &search->arrivals;
    slide(search, stop, time);
    if (!stop->recent || pool->entries.items[stop->recent].time != time) {
        uint32_t index = tr_pool_add(pool, (tr_entry){time, 0, stop->recent});
        if (!index)
            return tr_search_grew(search, false);
        if (!stop->recent)
            stop->recent_from = time;
        stop->recent = index;
    }
    return absorb(search, &pool->entries.items[stop->recent].value, slot) &&
           absorb(search, &stop->recent_union, slot);
}

bool tr_search_arrive(tr_search *search, uint32_t node, int64_t time, uint32_t slot) {
    tr_stop *stop = search->stops + node;
    if (has_lapsed(search, stop, time, search->last_start))
        return enter_window(search, stop, time, slot);
    return absorb(search, &stop->keeps, slot);
}

uint32_t tr_search_latest(const tr_search *search, uint32_t node, int64_t time) {
    const tr_stop *stop = search->stops + node;
    return has_lapsed(search, stop, time, search->last_start) ? stop->recent_union : stop->keeps;
}
