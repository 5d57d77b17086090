/* Weak components as links are added, after Newman and Ziff (Phys. Rev. Lett. 85, 4104, 2000).
 *
 * A component's root is its first event. Distinct nodes cannot be added up, so each root keeps an
 * upper bound on them, and only components whose bound beats the best so far are walked. */
#include "base/memory.h"
#include "plan/step.h"

enum { LOOKAHEAD = 16 };

typedef struct {
    uint32_t events, node_bound;
    int64_t end;
} summary;

struct tr_weak {
    tr_events events;
    uint32_t *parents;
    summary *summaries; /* valid at roots */
    uint32_t *next;     /* each component as a ring; NULL without nodes */
    uint32_t *stamps, stamp;
    tr_weak_sizes largest;
    uint64_t squares;
    uint32_t largest_root;
};

static void consider(tr_weak *weak, uint32_t root) {
    const summary *found = weak->summaries + root;
    uint64_t lifetime = tr_gap(weak->events.start[root], found->end);
    weak->largest.lifetime = lifetime > weak->largest.lifetime ? lifetime : weak->largest.lifetime;
    if (found->events > weak->largest.events) {
        weak->largest.events = found->events;
        weak->largest_root = root;
    }
}

tr_weak *tr_weak_new(const tr_events *events, bool with_nodes) {
    tr_weak *weak = tr_allocate(1, sizeof *weak);
    if (!weak)
        return NULL;
    *weak = (tr_weak){.events = *events, .squares = events->count};
    weak->parents = tr_allocate(events->count, sizeof(uint32_t));
    weak->summaries = tr_allocate(events->count, sizeof(summary));
    if (with_nodes) {
        weak->next = tr_allocate(events->count, sizeof(uint32_t));
        weak->stamps = tr_allocate(events->nodes, sizeof(uint32_t));
    }
    if (!weak->parents || !weak->summaries || (with_nodes && !(weak->next && weak->stamps))) {
        tr_weak_free(weak);
        return NULL;
    }
    for (uint32_t event = 0; event < events->count; event++) {
        tr_members members;
        tr_find_members(events, event, &members);
        uint32_t nodes = (uint32_t)(members.sides[0].count + members.sides[1].count);
        weak->parents[event] = event;
        weak->summaries[event] = (summary){1, nodes, events->end[event]};
        if (with_nodes)
            weak->next[event] = event;
        consider(weak, event);
    }
    return weak;
}

void tr_weak_free(tr_weak *weak) {
    tr_release(weak->parents);
    tr_release(weak->summaries);
    tr_release(weak->next);
    tr_release(weak->stamps);
    tr_release(weak);
}

static inline uint32_t find_root(uint32_t *parents, uint32_t event) {
    while (parents[event] != event)
        event = parents[event] = parents[parents[event]];
    return event;
}

static inline void join(tr_weak *weak, uint32_t one, uint32_t other) {
    one = find_root(weak->parents, one);
    other = find_root(weak->parents, other);
    if (one == other)
        return;
    uint32_t root = one < other ? one : other, child = one ^ other ^ root;
    summary *kept = weak->summaries + root, gone = weak->summaries[child];
    weak->parents[child] = root;
    weak->squares += 2 * (uint64_t)kept->events * gone.events;
    kept->events += gone.events;
    kept->end = gone.end > kept->end ? gone.end : kept->end;
    uint64_t nodes = (uint64_t)kept->node_bound + gone.node_bound - 1; /* they share one */
    kept->node_bound = nodes < weak->events.nodes ? (uint32_t)nodes : weak->events.nodes;
    if (weak->next) {
        uint32_t after_root = weak->next[root];
        weak->next[root] = weak->next[child];
        weak->next[child] = after_root;
    }
    consider(weak, root);
}

void tr_weak_join(tr_weak *weak, const uint32_t *pairs, size_t count) {
    for (size_t i = 0; i < count; i++) {
        for (size_t side = 0; side < 2 && i + LOOKAHEAD < count; side++) {
            tr_prefetch(weak->parents + pairs[2 * (i + LOOKAHEAD) + side]);
            tr_prefetch(weak->summaries + pairs[2 * (i + LOOKAHEAD) + side]);
        }
        join(weak, pairs[2 * i], pairs[2 * i + 1]);
    }
}

/* Every step that survives in a plan feeds some event, so all that it unites is connected. */
void tr_weak_join_plan(tr_weak *weak, const tr_events *planned, const tr_step *steps, size_t count,
                       uint32_t *stand_ins) {
    for (size_t i = 0; i < count; i++) {
        const tr_step *step = steps + i;
        uint32_t event = step->item == TR_NONE ? TR_NONE : tr_event_id(planned, step->item);
        uint32_t operands[] = {tr_variable(step->left), tr_variable(step->right)};
        for (int side = 0; side < 2; side++) {
            if (operands[side] && event == TR_NONE)
                event = stand_ins[operands[side]];
            else if (operands[side])
                join(weak, event, stand_ins[operands[side]]);
        }
        stand_ins[tr_variable(step->dest)] = event;
    }
}

static void count_nodes(tr_weak *weak, uint32_t root) {
    summary *found = weak->summaries + root;
    if (found->node_bound <= weak->largest.nodes)
        return;
    if (!++weak->stamp) {
        for (uint32_t node = 0; node < weak->events.nodes; node++)
            weak->stamps[node] = 0;
        weak->stamp = 1;
    }
    uint32_t nodes = 0, event = root;
    do {
        tr_members members;
        tr_find_members(&weak->events, event, &members);
        for (int side = 0; side < 2; side++)
            for (size_t i = 0; i < members.sides[side].count; i++) {
                uint32_t *stamp = weak->stamps + members.sides[side].ids[i];
                nodes += *stamp != weak->stamp;
                *stamp = weak->stamp;
            }
        event = weak->next[event];
    } while (event != root && nodes < weak->events.nodes);
    found->node_bound = nodes;
    weak->largest.nodes = nodes > weak->largest.nodes ? nodes : weak->largest.nodes;
}

tr_weak_sizes tr_weak_measure(tr_weak *weak) {
    if (weak->next && weak->events.count) {
        count_nodes(weak, find_root(weak->parents, weak->largest_root));
        for (uint32_t event = 0;
             event < weak->events.count && weak->largest.nodes < weak->events.nodes; event++)
            if (weak->parents[event] == event)
                count_nodes(weak, event);
    }
    weak->largest.other_squares = weak->squares - weak->largest.events * weak->largest.events;
    return weak->largest;
}
