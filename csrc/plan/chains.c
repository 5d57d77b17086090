/* The planner for when only a node's next instant matters: one step an event, and one more for
 * each tie at a node, so that k simultaneous events cost k steps rather than k². */
#include "plan/planner.h"

enum { NODE_LOOKAHEAD = 24, HOLDER_LOOKAHEAD = 10, CACHED_NODES = 1 << 12, EXPIRY_STRIP = 256 };

typedef struct {
    int64_t time;     /* of the node's next instant */
    uint32_t value;   /* the union of its events then */
    uint32_t current; /* the same for the instant being planned, which must not read it */
} chain;

struct tr_chains {
    chain *nodes;
    TR_VECTOR(uint32_t) touched; /* nodes with a current value */
    int64_t now;
};

tr_chains *tr_chains_new(const tr_planner *planner) {
    tr_chains *chains = tr_allocate(1, sizeof *chains);
    if (chains && (chains->nodes = tr_allocate(planner->events.nodes, sizeof(chain))))
        return chains;
    tr_release(chains);
    return NULL;
}

void tr_chains_free(tr_chains *chains) {
    if (chains) {
        tr_release(chains->nodes);
        tr_release(chains->touched.items);
        tr_release(chains);
    }
}

static inline void leave_instant(tr_builder *builder, tr_chains *chains) {
    for (size_t i = 0; i < chains->touched.count; i++) {
        chain *node = chains->nodes + chains->touched.items[i];
        tr_drop(builder, node->value);
        *node = (chain){chains->now, node->current, 0};
    }
    chains->touched.count = 0;
}

static inline void look_ahead(const tr_builder *builder, const chain *nodes,
                              const tr_events *events, size_t position) {
    if (events->nodes <= CACHED_NODES || events->set_offsets ||
        position + NODE_LOOKAHEAD >= events->count)
        return;
    tr_prefetch_nodes(events, position + NODE_LOOKAHEAD, nodes, sizeof(chain));
    size_t index = tr_index(events, position + HOLDER_LOOKAHEAD);
    tr_prefetch(builder->holders.items + nodes[events->source[index]].value);
    tr_prefetch(builder->holders.items + nodes[events->target[index]].value);
}

static inline void go_to(tr_builder *builder, tr_chains *chains, const tr_events *events,
                         size_t position) {
    look_ahead(builder, chains->nodes, events, position);
    if (tr_arrival(events, position) != chains->now) {
        leave_instant(builder, chains);
        chains->now = tr_arrival(events, position);
    }
}

static inline uint32_t follower(const tr_planner *planner, uint32_t node) {
    const tr_chains *chains = planner->chains;
    const chain *next = chains->nodes + node;
    if (planner->chance.forgetful && !next->value)
        return 0;
    return tr_has_lapsed(planner, node, chains->now, next->time) ? 0 : next->value;
}

static uint32_t evaluate(tr_planner *planner, size_t position, tr_nodes nodes) {
    tr_operands operands = {0};
    if (nodes.count == 2) { /* the usual case, spared the branches of gathering */
        operands.left = follower(planner, nodes.ids[0]);
        operands.right = follower(planner, nodes.ids[1]);
    } else {
        for (size_t i = 0; i < nodes.count; i++)
            tr_gather(&planner->builder, &operands, follower(planner, nodes.ids[i]));
    }
    return tr_emit_event(&planner->builder, &operands, position, true);
}

static void plan_event(tr_planner *planner, size_t position) {
    const tr_events *events = &planner->events;
    tr_builder *builder = &planner->builder;
    tr_chains *chains = planner->chains;
    uint32_t pair[2];
    tr_nodes nodes = tr_targets(events, position, pair);
    uint32_t value = evaluate(planner, position, nodes);
    tr_count_members(planner, position);
    if (tr_transmits(&planner->chance, events, position))
        for (size_t i = 0; i < nodes.count; i++) {
            chain *node = chains->nodes + nodes.ids[i];
            if (!node->current && !TR_PUSH(chains->touched, nodes.ids[i]))
                tr_fail(builder, TR_NO_MEMORY);
            tr_absorb_reporting(builder, &node->current, value, planner->node_query.by_contact);
        }
    tr_drop(builder, value);
}

/* The usual events: two nodes, neither of which has another event at this instant so far. Stops at
 * the first other one, or where something would have to grow. Since nothing does, the state can be
 * copied, and then stays in registers. */
static void plan_pairs(tr_planner *planner, size_t work) {
    tr_events events = planner->events;
    events.set_offsets = NULL; /* as it is, but now the compiler knows */
    tr_builder builder = planner->builder;
    tr_chains chains = *planner->chains;
    const uint64_t max_wait = planner->rule.max_wait;
    size_t most_steps = work < builder.steps.capacity ? work : builder.steps.capacity;
    size_t position = planner->position, stop = position + most_steps - builder.steps.count;
    for (stop = stop < events.count ? stop : events.count; position < stop; position++) {
        go_to(&builder, &chains, &events, position);
        size_t index = tr_index(&events, position);
        uint32_t source = events.source[index], target = events.target[index];
        chain *one = chains.nodes + source, *other = chains.nodes + target;
        if (one->current | other->current || source == target || !builder.free_variables.count ||
            chains.touched.count + 2 > chains.touched.capacity)
            break;
        uint32_t left = one->value & -(uint32_t)(tr_gap(chains.now, one->time) <= max_wait);
        uint32_t right = other->value & -(uint32_t)(tr_gap(chains.now, other->time) <= max_wait);
        uint32_t value = tr_emit_unchecked(&builder, left, right, (uint32_t)position, true);
        one->current = other->current = tr_hold(&builder, value);
        chains.touched.items[chains.touched.count++] = source;
        chains.touched.items[chains.touched.count++] = target;
    }
    planner->position = position;
    planner->builder = builder;
    *planner->chains = chains;
}

void tr_chains_plan(tr_planner *planner, size_t work) {
    const tr_events *events = &planner->events;
    const tr_chance *chance = &planner->chance;
    bool has_pairs = !events->set_offsets && chance->all_transmit && !chance->forgetful;
    while (tr_chunk_has_room(planner, work)) {
        go_to(&planner->builder, planner->chains, events, planner->position);
        plan_event(planner, planner->position++);
        if (has_pairs && tr_chunk_has_room(planner, work))
            plan_pairs(planner, work);
    }
    if (planner->position == events->count)
        leave_instant(&planner->builder, planner->chains);
}

/* Which nodes are due cannot be predicted, so they are first listed without a branch. */
void tr_chains_expire(tr_planner *planner, const tr_outlook *outlook) {
    chain *nodes = planner->chains->nodes;
    uint32_t due[EXPIRY_STRIP];
    for (uint32_t node = 0; node < planner->events.nodes;) {
        size_t count = 0;
        for (; node < planner->events.nodes && count < EXPIRY_STRIP; node++) {
            bool is_held = nodes[node].value != 0;
            if (planner->chance.forgetful && !is_held)
                continue;
            due[count] = node;
            count += is_held & (tr_has_no_arrivals_left(outlook, node) |
                                tr_has_lapsed(planner, node, planner->now, nodes[node].time));
        }
        for (size_t i = 0; i < count; i++) {
            tr_drop(&planner->builder, nodes[due[i]].value);
            nodes[due[i]].value = 0;
        }
    }
}

size_t tr_chains_bytes(const tr_planner *planner) {
    return planner->events.nodes * sizeof(chain) + TR_BYTES(planner->chains->touched);
}

size_t tr_chains_export(const tr_planner *planner, tr_departing *out) {
    size_t count = 0;
    for (uint32_t node = 0; node < planner->events.nodes; node++) {
        const chain *next = planner->chains->nodes + node;
        if (next->value)
            tr_export_departure(out, &count, (tr_departing){next->time, node, next->value});
    }
    return count;
}

void tr_chains_import(tr_planner *planner, tr_departing departing) {
    planner->chains->nodes[departing.node] =
        (chain){departing.time, tr_hold(&planner->builder, departing.value), 0};
}
