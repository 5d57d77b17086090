/* What the planners share.
 *
 * The method is that of Badie-Modiri, Karsai and Kivelä (Phys. Rev. E 101, 052303, 2020): from the
 * last event to the first, a component is the event united with those of the events that follow it.
 * Unlike there, followers are united per node, so the steps per event do not grow with the wait. */
#ifndef TR_PLANNER_H
#define TR_PLANNER_H

#include "plan/builder.h"
#include "plan/lapse.h"

typedef struct tr_chains tr_chains;
typedef struct tr_windows tr_windows;
typedef struct tr_instant tr_instant;

struct tr_planner {
    tr_events events; /* the block being planned */
    tr_rule rule;
    tr_chance chance;
    tr_builder builder;
    size_t position;
    int64_t now;       /* the arrival of the event planned last */
    size_t extra_work; /* in this chunk, the nodes of hyperevents */
    bool reports_nodes;
    tr_node_query node_query;
    TR_VECTOR(uint64_t) weights;
    tr_chains *chains; /* either this or the next two */
    tr_windows *windows;
    tr_instant *instant;
};

static inline bool tr_has_lapsed(const tr_planner *planner, uint32_t node, int64_t arrival,
                                 int64_t departure) {
    return tr_wait_is_over(&planner->events, &planner->rule, &planner->chance, node, arrival,
                           departure);
}

/* Whether the chunk may take another event. */
static inline bool tr_chunk_has_room(const tr_planner *planner, size_t work) {
    return planner->position < planner->events.count && !planner->builder.status &&
           planner->builder.steps.count + planner->extra_work < work;
}

/* The stages after planning handle every node of a hyperevent, even where it takes one step. */
static inline void tr_count_members(tr_planner *planner, size_t position) {
    if (planner->events.set_offsets) {
        tr_members members;
        tr_find_members(&planner->events, position, &members);
        planner->extra_work += (members.sides[0].count + members.sides[1].count) / 4;
    }
}

/* Counts a departure, and writes it unless there is no `out`. */
static inline void tr_export_departure(tr_departing *out, size_t *count, tr_departing departing) {
    if (out)
        out[*count] = departing;
    ++*count;
}

/* chains.c: undirected events without delay, under the strict rule. */
tr_chains *tr_chains_new(const tr_planner *planner);
void tr_chains_free(tr_chains *chains);
void tr_chains_plan(tr_planner *planner, size_t work);
void tr_chains_expire(tr_planner *planner, const tr_outlook *outlook);
size_t tr_chains_bytes(const tr_planner *planner);
size_t tr_chains_export(const tr_planner *planner, tr_departing *out);
void tr_chains_import(tr_planner *planner, tr_departing departing);

/* windows.c: everything else. */
tr_windows *tr_windows_new(const tr_planner *planner, int64_t last_arrival);
void tr_windows_free(tr_windows *windows);
void tr_windows_plan(tr_planner *planner, size_t work);
void tr_windows_expire(tr_planner *planner, const tr_outlook *outlook);
size_t tr_windows_bytes(const tr_planner *planner);
size_t tr_windows_export(const tr_planner *planner, tr_departing *out);
void tr_windows_import(tr_planner *planner, tr_departing departing);
/* Gives the last reports of up to `count` more nodes, and returns how many are done. */
size_t tr_windows_finish(tr_planner *planner, size_t count);
/* Lets arrivals at the node catch a departure from now on. Takes over the caller's hold. */
void tr_windows_enter(tr_planner *planner, uint32_t node, int64_t time, uint32_t value);
/* An event's component, from its targets' windows as they are. The caller holds it. */
uint32_t tr_windows_evaluate(tr_planner *planner, size_t position, bool reported);

/* instant.c: events that chain at one instant, where a minimum wait is 0. */
tr_instant *tr_instant_new(const tr_planner *planner);
void tr_instant_free(tr_instant *instant);
size_t tr_instant_bytes(const tr_planner *planner);
/* Among the positions [first, stop), which arrive together, evaluates and enters those that can be
 * caught at once. Returns a held value for each of them and 0 for the others; NULL on failure. */
const uint32_t *tr_instant_close(tr_planner *planner, size_t first, size_t stop);

#endif
