/* There are about as many stays as hops, but each matters only from its first arrival to its last
 * departure. So stays that lie far enough apart in time share a junction.
 *
 * A stay of order k lasts less than 2^k ticks, and its junction allows waits below 2^k. Cut time
 * into cells of 2^k ticks. Two such stays that open three cells apart or more are then too far
 * apart for any wait, and their window lapses in between like any other. Stays that open in one
 * cell take different ranks, and a junction stands for an order, a rank and a cell modulo three. */
#include "base/events.h"
#include "base/memory.h"

/* Cells that share a counter only waste some ranks. It is prime, as times are often round. */
enum { ORDERS = 64, PHASES = 3, COUNTERS = 131071 };

typedef struct {
    int64_t opens, closes;
    size_t trip_end; /* tells which trip this is about; 0 before the first */
    uint32_t code;   /* one more than its number, once it has one */
} stay;

struct tr_stays {
    stay *at_node;
    size_t hops_done;
    uint32_t *ranks_taken[ORDERS];
    TR_VECTOR(uint32_t) codes[ORDERS]; /* by rank and phase */
    TR_VECTOR(uint64_t) waits;
    tr_status status;
};

tr_stays *tr_stays_new(uint32_t nodes) {
    tr_stays *stays = tr_allocate(1, sizeof *stays);
    if (stays && (stays->at_node = tr_allocate(nodes, sizeof(stay))))
        return stays;
    tr_release(stays);
    return NULL;
}

void tr_stays_free(tr_stays *stays) {
    for (int order = 0; order < ORDERS; order++) {
        tr_release(stays->ranks_taken[order]);
        tr_release(stays->codes[order].items);
    }
    tr_release(stays->waits.items);
    tr_release(stays->at_node);
    tr_release(stays);
}

static uint32_t fail(tr_stays *stays, tr_status status) {
    stays->status = status;
    return 0;
}

static uint32_t new_code(tr_stays *stays, int64_t opens, int64_t closes) {
    uint64_t length = tr_gap(opens, closes);
    int order = length ? 64 - __builtin_clzll(length) : 0;
    uint64_t cell = tr_gap(INT64_MIN, opens) >> order;
    if (!stays->ranks_taken[order] &&
        !(stays->ranks_taken[order] = tr_allocate(COUNTERS, sizeof(uint32_t))))
        return fail(stays, TR_NO_MEMORY);
    size_t slot = (size_t)stays->ranks_taken[order][cell % COUNTERS]++ * PHASES + cell % PHASES;
    if (!TR_RESERVE(stays->codes[order], slot + 1))
        return fail(stays, TR_NO_MEMORY);
    uint32_t *code = stays->codes[order].items + slot;
    if (!*code) {
        if (stays->waits.count == TR_NONE / 4)
            return fail(stays, TR_TOO_LARGE);
        if (!TR_PUSH(stays->waits, ((uint64_t)1 << order) - 1))
            return fail(stays, TR_NO_MEMORY);
        *code = (uint32_t)stays->waits.count;
    }
    return *code;
}

static void widen(tr_stays *stays, uint32_t node, size_t trip_end, int64_t opens, int64_t closes) {
    stay *own = stays->at_node + node;
    if (own->trip_end != trip_end)
        *own = (stay){INT64_MAX, INT64_MIN, trip_end, 0};
    own->opens = opens < own->opens ? opens : own->opens;
    own->closes = closes > own->closes ? closes : own->closes;
}

/* What arrives after the last departure, or leaves before the first arrival, has no stay. */
static int64_t stay_at(tr_stays *stays, uint32_t node, int64_t time) {
    stay *own = stays->at_node + node;
    if (time < own->opens || time > own->closes)
        return 0;
    if (!own->code)
        own->code = new_code(stays, own->opens, own->closes);
    return (int64_t)own->code << 1;
}

/* An undirected hop leaves and reaches both its nodes, so its stays must cover both its times. */
static void measure_trip(tr_stays *stays, const tr_events *hops, size_t first, size_t stop) {
    size_t trip_end = stays->hops_done + stop;
    for (size_t hop = first; hop < stop; hop++) {
        int64_t start = hops->start[hop], end = hops->end[hop];
        widen(stays, hops->source[hop], trip_end, hops->directed ? INT64_MAX : start,
              hops->directed ? start : end);
        widen(stays, hops->target[hop], trip_end, hops->directed ? end : start,
              hops->directed ? INT64_MIN : end);
    }
}

tr_status tr_stays_number(tr_stays *stays, const tr_events *hops, int64_t *boarding,
                          int64_t *alighting) {
    for (size_t first = 0, stop = 0; first < hops->count && !stays->status; first = stop) {
        while (stop < hops->count && hops->trip[stop] == hops->trip[first])
            stop++;
        bool is_trip = hops->trip[first] != 0;
        if (is_trip)
            measure_trip(stays, hops, first, stop);
        for (size_t hop = first; hop < stop; hop++) {
            boarding[hop] = is_trip ? stay_at(stays, hops->source[hop], hops->start[hop]) : 0;
            alighting[hop] = is_trip ? stay_at(stays, hops->target[hop], hops->end[hop]) : 0;
        }
    }
    stays->hops_done += hops->count;
    return stays->status;
}

const uint64_t *tr_stays_waits(const tr_stays *stays, size_t *count) {
    *count = stays->waits.count;
    return stays->waits.items;
}
