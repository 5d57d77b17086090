/* The planner for when only a node's next instant matters: one step an event, and one more for
 * each tie at a node, so that k simultaneous events cost k steps rather than k². */
#include "plan/planner.h"

enum { NODE_LOOKAHEAD = 24, HOLDER_LOOKAHEAD = 10 };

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

static void leave_instant(tr_builder *builder, tr_chains *chains) {
    for (size_t i = 0; i < chains->touched.count; i++) {
        chain *node = chains->nodes + chains->touched.items[i];
        tr_drop(builder, node->value);
        *node = (chain){chains->now, node->current, 0};
    }
    chains->touched.count = 0;
}

static void prefetch_holders(const tr_planner *planner, size_t position) {
    const tr_events *events = &planner->events;
    if (position < events->count && !events->set_offsets) {
        size_t index = tr_index(events, position);
        const uint32_t *holders = planner->builder.holders.items;
        tr_prefetch(holders + planner->chains->nodes[events->source[index]].value);
        tr_prefetch(holders + planner->chains->nodes[events->target[index]].value);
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

void tr_chains_plan(tr_planner *planner, size_t stop) {
    const tr_events *events = &planner->events;
    tr_builder *builder = &planner->builder;
    tr_chains *chains = planner->chains;
    for (size_t position = planner->position; position < stop && !builder->status; position++) {
        tr_prefetch_nodes(events, position + NODE_LOOKAHEAD, chains->nodes, sizeof(chain));
        prefetch_holders(planner, position + HOLDER_LOOKAHEAD);
        if (tr_arrival(events, position) != chains->now) {
            leave_instant(builder, chains);
            chains->now = tr_arrival(events, position);
        }
        uint32_t pair[2];
        tr_nodes nodes = tr_targets(events, position, pair);
        uint32_t value = evaluate(planner, position, nodes);
        if (tr_transmits(&planner->chance, events, position))
            for (size_t i = 0; i < nodes.count; i++) {
                chain *node = chains->nodes + nodes.ids[i];
                if (!node->current && !TR_PUSH(chains->touched, nodes.ids[i]))
                    tr_fail(builder, TR_NO_MEMORY);
                tr_absorb_reporting(builder, &node->current, value, planner->probing.by_contact);
            }
        tr_drop(builder, value);
    }
    planner->position = stop;
}
