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

static inline void look_ahead(const tr_planner *planner, const tr_events *events, size_t position) {
    const chain *nodes = planner->chains->nodes;
    tr_prefetch_nodes(events, position + NODE_LOOKAHEAD, nodes, sizeof(chain));
    if (position + HOLDER_LOOKAHEAD < events->count && !events->set_offsets) {
        size_t index = tr_index(events, position + HOLDER_LOOKAHEAD);
        tr_prefetch(planner->builder.holders.items + nodes[events->source[index]].value);
        tr_prefetch(planner->builder.holders.items + nodes[events->target[index]].value);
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

/* The usual event: two nodes, neither of which has another event at this instant so far. */
static inline bool plan_pair(tr_builder *builder, tr_chains *chains, uint64_t max_wait,
                             uint32_t source, uint32_t target, size_t position) {
    chain *one = chains->nodes + source, *other = chains->nodes + target;
    if (one->current || other->current || source == target ||
        !TR_RESERVE(chains->touched, chains->touched.count + 2))
        return false;
    uint32_t left = one->value & -(uint32_t)(tr_gap(chains->now, one->time) <= max_wait);
    uint32_t right = other->value & -(uint32_t)(tr_gap(chains->now, other->time) <= max_wait);
    uint32_t value = tr_emit(builder, left, right, (uint32_t)position, true);
    one->current = other->current = tr_hold(builder, value);
    chains->touched.items[chains->touched.count++] = source;
    chains->touched.items[chains->touched.count++] = target;
    return true;
}

void tr_chains_plan(tr_planner *planner, size_t work) {
    const tr_events events = planner->events;
    tr_builder *builder = &planner->builder;
    tr_chains *chains = planner->chains;
    bool certain = planner->chance.all_transmit && !planner->chance.forgetful;
    bool uncached = events.nodes > CACHED_NODES;
    for (; tr_chunk_has_room(planner, work); planner->position++) {
        size_t position = planner->position;
        if (uncached)
            look_ahead(planner, &events, position);
        if (tr_arrival(&events, position) != chains->now) {
            leave_instant(builder, chains);
            chains->now = tr_arrival(&events, position);
        }
        size_t index = tr_index(&events, position);
        if (events.set_offsets || !certain ||
            !plan_pair(builder, chains, planner->rule.max_wait, events.source[index],
                       events.target[index], position))
            plan_event(planner, position);
    }
    if (planner->position == events.count)
        leave_instant(builder, chains);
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
