/* What the planners share.
 *
 * The method is that of Badie-Modiri, Karsai and Kivelä (Phys. Rev. E 101, 052303, 2020): from the
 * last event to the first, a component is the event united with those of the events that follow it.
 * Unlike there, followers are united per node, so the steps per event do not grow with the wait. */
#ifndef TR_PLANNER_H
#define TR_PLANNER_H

#include "plan/builder.h"
#include "plan/chance.h"

typedef struct tr_chains tr_chains;
typedef struct tr_windows tr_windows;
typedef struct tr_instant tr_instant;

struct tr_planner {
    tr_events events;
    tr_rule rule;
    tr_chance chance;
    tr_builder builder;
    size_t position;
    bool reports_nodes;
    tr_node_query node_query;
    TR_VECTOR(uint64_t) weights;
    tr_chains *chains; /* either this or the next two */
    tr_windows *windows;
    tr_instant *instant;
};

/* Whether what arrived at the node is gone by the time of a departure that is not before it. */
static inline bool tr_has_lapsed(const tr_planner *planner, uint32_t node, int64_t arrival,
                                 int64_t departure) {
    if (!planner->chance.forgetful)
        return tr_gap(arrival, departure) > planner->rule.max_wait;
    return planner->events.mirrored ? tr_forgets(&planner->chance, node, ~departure, ~arrival)
                                    : tr_forgets(&planner->chance, node, arrival, departure);
}

/* chains.c: undirected events without delay, under the strict rule. */
tr_chains *tr_chains_new(const tr_planner *planner);
void tr_chains_free(tr_chains *chains);
void tr_chains_plan(tr_planner *planner, size_t stop);

/* windows.c: everything else. */
tr_windows *tr_windows_new(const tr_planner *planner);
void tr_windows_free(tr_windows *windows);
void tr_windows_plan(tr_planner *planner, size_t stop);
/* Gives the last reports of up to `count` more nodes; true when none is left. */
bool tr_windows_finish(tr_planner *planner, size_t count);
/* Lets arrivals at the node catch a departure from now on. Takes over the caller's hold. */
void tr_windows_enter(tr_planner *planner, uint32_t node, int64_t time, uint32_t value);
/* An event's component, from its targets' windows as they are. The caller holds it. */
uint32_t tr_windows_evaluate(tr_planner *planner, size_t position, bool reported);

/* instant.c: events that chain at one instant, when the minimum wait is 0. */
tr_instant *tr_instant_new(const tr_planner *planner);
void tr_instant_free(tr_instant *instant);
/* Among the positions [first, stop), which arrive together, evaluates and enters those that can be
 * caught at once. Returns a held value for each of them and 0 for the others; NULL on failure. */
const uint32_t *tr_instant_close(tr_planner *planner, size_t first, size_t stop);

#endif
