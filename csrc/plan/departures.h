/* Departures that are known but cannot be caught yet, handed back latest first.
 *
 * Without delays they come in that order already and wait in a queue; the others go to a heap. */
#ifndef TR_DEPARTURES_H
#define TR_DEPARTURES_H

#include "base/events.h"
#include "base/memory.h"

typedef struct {
    TR_VECTOR(tr_departing) queue, heap;
    size_t head;
} tr_departures;

bool tr_departures_add(tr_departures *departures, tr_departing departing);
/* Adds a departure with that value from each of the event's sources. */
bool tr_departures_add_event(tr_departures *departures, const tr_events *events, size_t position,
                             uint32_t value);
/* Takes the latest departure, if it is at least `min_wait` after `arrival`. */
bool tr_departures_take(tr_departures *departures, int64_t arrival, uint64_t min_wait,
                        tr_departing *taken);
/* Returns how many are waiting, and writes them in any order unless `out` is NULL. */
size_t tr_departures_export(const tr_departures *departures, tr_departing *out);
void tr_departures_clear(tr_departures *departures);

static inline bool tr_departures_are_empty(const tr_departures *departures) {
    return departures->head == departures->queue.count && !departures->heap.count;
}

static inline size_t tr_departures_bytes(const tr_departures *departures) {
    return TR_BYTES(departures->queue) + TR_BYTES(departures->heap);
}

#endif
