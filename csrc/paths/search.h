/* What the parts of a search share.
 *
 * The measures, and finding them all in one pass, are from Simard (arXiv 1907.02146). Unlike there,
 * a node keeps only its best labels, and a change spreads only as far as it improves them.
 *
 * Labels live in numbered slots, each with one owner; slot 0 stands for no paths at all. After a
 * failure, new slots are 0 too, which is safe to write, so callers need not check each step. */
#ifndef TR_SEARCH_H
#define TR_SEARCH_H

#include "base/pool.h"
#include "paths/labels.h"
#include "plan/junctions.h"

/* The arrivals at a node that a departure can still follow: see windows.c. */
typedef struct {
    int64_t recent_from;          /* the first time in `recent` */
    uint32_t recent, old;         /* lists of slots */
    uint32_t recent_union, keeps; /* slots; `keeps` unites the arrivals that never lapse */
    uint32_t record;              /* one more than its place in the results; 0 until reached */
    bool is_target, has_changed, has_lost;
} tr_stop;

/* A pair's values, but for the two that every arrival is compared with. */
typedef struct {
    int64_t sf_start, earliest_arrival;
    uint32_t sf_length, foremost_length;
    uint32_t first_change, last_change;
} tr_pair_details;

typedef struct {
    int64_t time, latency, sf_start;
    uint32_t distance, sf_length, next;
} tr_change;

typedef struct {
    /* A record is one entry for each lane in each of these three. */
    TR_VECTOR(int64_t) latencies;
    TR_VECTOR(uint32_t) distances;
    TR_VECTOR(tr_pair_details) details;
    TR_VECTOR(tr_change) changes; /* index 0 ends a list */
    TR_VECTOR(uint32_t) reached;  /* ascending; filled at the end */
    size_t rows;
    size_t next_lane, next_target;
    uint32_t next_change;
} tr_results;

/* A node's links, as a list of (end, event). Those that have ended are removed lazily. */
typedef struct {
    uint32_t first, length, ended;
} tr_link_list;

typedef TR_VECTOR(uint32_t) tr_worklist;

/* The events that can be taken at the present instant. */
typedef struct {
    tr_link_list *leaving, *entering; /* per node; the same array unless lasting and directed */
    tr_pool pool;
    int64_t since;   /* links that end before this are gone */
    uint8_t *is_due; /* a bit per event */
    tr_worklist changed_nodes, due_links;
} tr_present;

typedef struct {
    tr_lanes *doubted; /* per node */
    tr_worklist doubted_nodes, lost_nodes;
} tr_losses;

struct tr_search {
    tr_events events; /* mirrored, so that a position is an index and time runs forward */
    tr_rule rule;
    tr_path_query query;
    size_t width, position, fixed_bytes;
    int64_t last_start, last_end; /* the second only for `latest_starts` */
    tr_stop *stops;
    TR_VECTOR(int64_t) slots;
    uint32_t free_slot;
    tr_pool arrivals;
    tr_departures under_way; /* as (~end, event, slot); of lasting links, all that are present */
    tr_departures changing;  /* as (~end, junction, slot), until the junction's shortest wait */
    tr_results results;
    tr_present present;
    tr_losses losses;
    tr_status status;
    bool over_budget, finished;
};

static inline tr_nodes tr_leaves(const tr_search *search, size_t event, uint32_t pair[2]) {
    return tr_side(&search->events, event, search->events.source, pair);
}

static inline tr_nodes tr_enters(const tr_search *search, size_t event, uint32_t pair[2]) {
    return tr_side(&search->events, event, search->events.target, pair);
}

static inline tr_nodes tr_leaves_junctions(const tr_search *search, size_t event,
                                           uint32_t pair[2]) {
    return tr_target_junctions(&search->events, event, pair); /* as the events are mirrored */
}

static inline tr_nodes tr_enters_junctions(const tr_search *search, size_t event,
                                           uint32_t pair[2]) {
    return tr_source_junctions(&search->events, event, pair);
}

static inline void *tr_slot(const tr_search *search, uint32_t slot) {
    return search->slots.items + slot * search->width * (TR_LANE_BYTES / sizeof(int64_t));
}

/* search.c. Call after anything has grown, or failed to; false if the search has to stop. */
bool tr_search_grew(tr_search *search, bool allocated);

/* windows.c */
uint32_t tr_slot_new(tr_search *search);
void tr_slot_free(tr_search *search, uint32_t slot);
/* A new slot that unites what can leave by the event at `now`; 0 if nothing can. */
uint32_t tr_search_gather(tr_search *search, size_t event, int64_t now);
/* The same, with the event added to those paths. */
uint32_t tr_search_board(tr_search *search, size_t event, int64_t now, int64_t departure);
/* A new slot with the same label. */
uint32_t tr_slot_copy(tr_search *search, uint32_t slot);
/* Lets a label arrive at a node; false if it adds nothing to what waits there. Arrivals must come
 * in order of time. */
bool tr_search_arrive(tr_search *search, uint32_t node, int64_t time, uint32_t slot);
/* The slot that unites the node's latest arrivals, at `time`, with some earlier ones. */
uint32_t tr_search_latest(const tr_search *search, uint32_t node, int64_t time);

/* results.c */
/* Keeps a source from getting a row for paths back to itself. */
void tr_results_exclude(tr_search *search, uint32_t node, size_t lane);
/* Lanes that in fact arrived earlier, and were reported then, change nothing. */
void tr_results_update(tr_search *search, uint32_t node, int64_t arrival, uint32_t slot);
void tr_results_finish(tr_search *search);

/* present.c */
void tr_present_add(tr_search *search, uint32_t event);
/* For a link that ended before `present.since`. */
void tr_present_remove(tr_search *search, uint32_t event);
/* Takes an event at `now`, in no time, and notes the nodes that gain by it. */
void tr_present_take(tr_search *search, uint32_t event, int64_t now);
/* Has the listed links taken by the next `tr_present_spread`. */
void tr_present_retake(tr_search *search, const tr_link_list *links);
/* Reports all gains and passes them on through the present links, until there are no more. */
void tr_present_spread(tr_search *search, int64_t now);
/* Passes the events [first, stop), which have no delay and chain at their one instant. */
void tr_present_chain(tr_search *search, size_t first, size_t stop);

/* Steps through the present links of a list, with a cursor that begins as its `first`. */
static inline bool tr_present_next(const tr_present *present, uint32_t *cursor, uint32_t *event) {
    while (*cursor) {
        const tr_entry *entry = present->pool.entries.items + *cursor;
        *cursor = entry->next;
        *event = entry->value;
        if (entry->time >= present->since)
            return true;
    }
    return false;
}

/* lasting.c: passes the links [first, stop), which start together. */
void tr_lasting_pass(tr_search *search, size_t first, size_t stop);
/* For `latest_starts`: ends all links, which settles every start, and only then reports them. */
void tr_lasting_finish(tr_search *search);

#endif
