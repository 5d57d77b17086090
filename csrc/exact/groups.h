/* Groups of events that are known to be weakly connected: a union-find that forgets.
 *
 * A group counts its holders, which are departures on the frontier and the groups that were joined
 * into it. When the last holder goes, nothing can join it any more. It is then a whole weak
 * component: its sizes are noted and its memory is used again.
 *
 * Distinct nodes cannot be added up, so a group lists its nodes. The list may repeat some. It is
 * thinned out when it has doubled, and counted at the end only if it could be the longest. Long
 * lists are slow to walk, so one large group at a time, the giant, has a flag per node instead. */
#ifndef TR_GROUPS_H
#define TR_GROUPS_H

#include "base/events.h"
#include "base/memory.h"

typedef struct {
    uint32_t parent; /* 0 at a root; in a free group, the next free one */
    uint32_t holders;
    uint64_t events;
    int64_t first_departure, last_arrival;
    uint32_t head, tail;       /* of the list of nodes */
    uint32_t listed, distinct; /* its length, and its length when it was last thinned out */
} tr_group;

typedef struct {
    uint32_t node, next; /* that of a list's tail means nothing */
} tr_listed_node;

/* Group 0 stands for none. After a failure, `failed` stays set. */
typedef struct {
    TR_VECTOR(tr_group) groups;
    uint32_t free_group;
    tr_listed_node *listed; /* the entries of all lists, and those that are left over from them */
    uint32_t listed_count, listed_room;
    bool *seen; /* a flag per node, clear between calls; NULL if nodes are not counted */
    uint32_t nodes;
    uint32_t giant, giant_nodes; /* a root, or 0 */
    bool *in_giant;
    tr_weak_sizes largest;
    unsigned __int128 squares;
    bool failed;
} tr_groups;

bool tr_groups_init(tr_groups *all, uint32_t nodes, bool with_nodes);
void tr_groups_clear(tr_groups *all);
/* A group without events, which the caller holds; 0 on failure. */
uint32_t tr_group_new(tr_groups *all);
/* Joins two different roots, and returns the one that stays a root. */
uint32_t tr_group_join(tr_groups *all, uint32_t one, uint32_t other);
void tr_group_list_node(tr_groups *all, uint32_t root, uint32_t node);
/* For a group that has just lost its last holder. */
void tr_group_end(tr_groups *all, uint32_t group);

/* A group may straddle two cache lines. */
static inline void tr_prefetch_group(const tr_groups *all, uint32_t group) {
    tr_prefetch(&all->groups.items[group].parent);
    tr_prefetch(&all->groups.items[group].distinct);
}

static inline uint32_t tr_group_root(const tr_groups *all, uint32_t group) {
    while (all->groups.items[group].parent)
        group = all->groups.items[group].parent;
    return group;
}

static inline uint32_t tr_group_hold(tr_groups *all, uint32_t group) {
    all->groups.items[group].holders++;
    return group;
}

static inline void tr_group_drop(tr_groups *all, uint32_t group) {
    if (!--all->groups.items[group].holders)
        tr_group_end(all, group);
}

static inline void tr_group_add_event(tr_groups *all, uint32_t root, int64_t departure,
                                      int64_t arrival) {
    tr_group *group = all->groups.items + root;
    group->events++;
    group->first_departure =
        departure < group->first_departure ? departure : group->first_departure;
    group->last_arrival = arrival > group->last_arrival ? arrival : group->last_arrival;
}

/* Once a component has had every node, no other can have more. */
static inline bool tr_groups_count_nodes(const tr_groups *all) {
    return all->seen && all->largest.nodes < all->nodes;
}

#endif
