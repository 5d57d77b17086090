/* Growing a tree of paths, breadth first, so that each event is reached with the fewest hops.
 *
 * The branches are their own queue. Each takes the exits that follow it, and later ones skip those.
 * Only a lasting link can be worth taking again, with more hops but at an earlier time. */
#include "paths/exits.h"

struct tr_tree {
    tr_events events; /* mirrored, so that a position is an index */
    tr_rule rule;
    tr_tree_query query;
    tr_exits exits;
    uint32_t *skips; /* per exit: how many from it on are known to be taken */
    bool *is_taken;  /* per event */
    /* Only for lasting links. */
    int64_t *crossed; /* per event that is taken: its earliest crossing so far */
    bool *was_left;   /* per node */
    int64_t *arrived; /* per node that was left: the earliest arrival that went on */
    TR_VECTOR(tr_branch) branches;
    size_t planted, extended; /* first hops, and branches */
    tr_status status;
};

size_t tr_tree_bytes(const tr_events *events, bool lasting) {
    return 2 * tr_count_exits(events) * sizeof(uint32_t) + events->count +
           tr_junction_count(events) * sizeof(size_t) +
           lasting * (events->count + events->nodes) * (sizeof(int64_t) + sizeof(bool));
}

static bool allocate_tables(tr_tree *tree) {
    const tr_events *events = &tree->events;
    if (!tr_exits_list(&tree->exits, events) ||
        !(tree->is_taken = tr_allocate(events->count, sizeof(bool))))
        return false;
    if (!tree->query.lasting) {
        tree->skips = tr_allocate(tree->exits.first[tr_junction_count(events)], sizeof(uint32_t));
        return tree->skips;
    }
    tree->crossed = tr_allocate(events->count, sizeof(int64_t));
    tree->arrived = tr_allocate(events->nodes, sizeof(int64_t));
    tree->was_left = tr_allocate(events->nodes, sizeof(bool));
    return tree->crossed && tree->arrived && tree->was_left;
}

tr_tree *tr_tree_new(const tr_events *events, const tr_rule *rule, const tr_tree_query *query) {
    tr_tree *tree = tr_allocate(1, sizeof *tree);
    if (!tree)
        return NULL;
    *tree = (tr_tree){.events = *events, .rule = *rule, .query = *query};
    tree->events.mirrored = true;
    if (allocate_tables(tree))
        return tree;
    tr_tree_free(tree);
    return NULL;
}

void tr_tree_free(tr_tree *tree) {
    tr_exits_clear(&tree->exits);
    tr_release(tree->skips);
    tr_release(tree->is_taken);
    tr_release(tree->crossed);
    tr_release(tree->was_left);
    tr_release(tree->arrived);
    tr_release(tree->branches.items);
    tr_release(tree);
}

/* Offers come in order of hops, and the first of equal ones stays. So a node's way in was offered
 * after that of the node that it comes from, and the ways form no cycle. */
static void offer(tr_tree *tree, uint32_t node, tr_way_in way) {
    tr_way_in *best = tree->query.ways_in + node;
    if (!best->hops || (way.time < best->time && (!tree->query.shortest || way.hops == best->hops)))
        *best = way;
}

/* Adds a branch, unless the event was taken as early before. `ready` is when it can be caught. */
static void take(tr_tree *tree, tr_branch branch, int64_t ready) {
    const tr_events *events = &tree->events;
    uint32_t event = branch.event, pair[2];
    branch.arrival = events->end[event];
    if (tree->query.lasting) {
        branch.arrival = events->start[event] > ready ? events->start[event] : ready;
        if (events->end[event] < ready ||
            (tree->is_taken[event] && tree->crossed[event] <= branch.arrival))
            return;
        tree->crossed[event] = branch.arrival;
    }
    tree->is_taken[event] = true;
    uint32_t number = (uint32_t)tree->branches.count;
    if (number == TR_NONE)
        tree->status = TR_TOO_LARGE;
    else if (!TR_PUSH(tree->branches, branch))
        tree->status = TR_NO_MEMORY;
    tr_nodes targets = tr_side(events, event, events->target, pair);
    for (size_t i = 0; i < targets.count; i++)
        offer(tree, targets.ids[i],
              (tr_way_in){branch.arrival, number, branch.entered, branch.hops});
}

static void plant(tr_tree *tree, uint32_t event) {
    uint32_t pair[2], origin = TR_NONE;
    tr_nodes sources = tr_side(&tree->events, event, tree->events.source, pair);
    for (size_t i = sources.count; i--;)
        origin = tree->query.is_origin[sources.ids[i]] ? sources.ids[i] : origin;
    for (size_t i = 0; i < sources.count; i++)
        if (origin == TR_NONE || tree->query.is_origin[sources.ids[i]])
            offer(tree, sources.ids[i],
                  (tr_way_in){tree->events.start[event], TR_NONE, TR_NONE, 1});
    tr_branch branch = {0, event, TR_NONE, 1, origin == TR_NONE ? sources.ids[0] : origin};
    take(tree, branch, tree->query.not_before);
}

/* The stop at which a vehicle goes on from one hop to the other. */
static uint32_t stop_between(const tr_events *events, uint32_t earlier, uint32_t later) {
    uint32_t target_pair[2], source_pair[2];
    tr_nodes targets = tr_side(events, earlier, events->target, target_pair);
    tr_nodes sources = tr_side(events, later, events->source, source_pair);
    for (size_t i = 0; i < sources.count; i++)
        for (size_t j = 0; j < targets.count; j++)
            if (sources.ids[i] == targets.ids[j])
                return sources.ids[i];
    return sources.ids[0];
}

static void change_to(tr_tree *tree, uint32_t parent, uint32_t junction, uint32_t event) {
    tr_branch before = tree->branches.items[parent];
    tr_branch branch = {0, event, parent, before.hops + 1, junction};
    if (tr_is_stay(&tree->rule, junction)) {
        branch.entered = stop_between(&tree->events, before.event, event);
    } else if (tree->events.junctions) {
        const uint32_t *ends = tree->query.junction_ends + 2 * (size_t)junction;
        branch.entered = ends[1];
        if (tree->query.counts_walks)
            offer(tree, ends[1],
                  (tr_way_in){tree->events.start[event], TR_NONE, ends[0], branch.hops});
    }
    if (tree->query.lasting || !tree->is_taken[event])
        take(tree, branch, before.arrival);
}

/* The first exit from `place` on that no branch has come by, or `stop`. It halves its own way. */
static size_t next_open(uint32_t *skips, size_t place, size_t stop) {
    while (place < stop && skips[place]) {
        if (place + skips[place] < stop)
            skips[place] += skips[place + skips[place]];
        place += skips[place];
    }
    return place;
}

static void follow_within_waits(tr_tree *tree, uint32_t parent, uint32_t junction) {
    int64_t now = tree->branches.items[parent].arrival;
    size_t stop = tree->exits.first[junction + 1];
    size_t place = tr_first_in_time(&tree->exits, &tree->events, tree->exits.first[junction], stop,
                                    now, tr_min_wait(&tree->rule, junction));
    while (!tree->status && (place = next_open(tree->skips, place, stop)) < stop) {
        uint32_t event = tree->exits.events[place];
        if (tr_gap(now, tree->events.start[event]) > tr_max_wait(&tree->rule, junction))
            return;
        tree->skips[place] = 1;
        change_to(tree, parent, junction, event);
    }
}

/* Only an arrival that is the earliest at its node so far can lead anywhere sooner. */
static void follow_lasting(tr_tree *tree, uint32_t parent, uint32_t node) {
    int64_t now = tree->branches.items[parent].arrival, before = tree->arrived[node];
    bool is_first = !tree->was_left[node];
    if (!is_first && before <= now)
        return;
    tree->was_left[node] = true;
    tree->arrived[node] = now;
    for (size_t place = tree->exits.first[node]; place < tree->exits.first[node + 1]; place++) {
        uint32_t event = tree->exits.events[place];
        if (tree->status || (!is_first && tree->events.start[event] >= before))
            return;
        change_to(tree, parent, node, event);
    }
}

static void extend(tr_tree *tree, uint32_t parent) {
    uint32_t pair[2]; /* the sides are swapped, as the events are mirrored */
    tr_nodes reached = tr_source_junctions(&tree->events, tree->branches.items[parent].event, pair);
    for (size_t i = 0; i < reached.count; i++)
        (tree->query.lasting ? follow_lasting : follow_within_waits)(tree, parent, reached.ids[i]);
}

tr_status tr_tree_advance(tr_tree *tree, size_t count, tr_tree_progress *progress) {
    bool finished = false;
    for (; count && !finished && !tree->status; count--) {
        if (tree->planted < tree->query.first_hop_count)
            plant(tree, tree->query.first_hops[tree->planted++]);
        else if (!(finished = tree->extended == tree->branches.count))
            extend(tree, (uint32_t)tree->extended++);
    }
    *progress = (tr_tree_progress){tree->branches.items, tree->branches.count, finished};
    return tree->status;
}

void tr_tree_path(const tr_tree *tree, uint32_t branch, uint32_t *path) {
    for (; branch != TR_NONE; branch = tree->branches.items[branch].parent)
        path[tree->branches.items[branch].hops - 1] = branch;
}
