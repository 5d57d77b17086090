/* Node reachability where only a node's next instant matters. What a node can reach is then the
 * component of its next event, or of its next tie, so the plan needs no steps to report nodes. */
#include "base/memory.h"
#include "plan/step.h"
#include "sketch/wide.h"

enum { LOOKAHEAD = 16 };

typedef struct {
    int64_t time;  /* of the node's next instant */
    uint64_t size; /* of what it reaches then; 0 if there is none */
} upcoming;

/* The ticks of the query, moved on by its lead so that they compare with departures. */
typedef struct {
    int64_t from, until;
    uint64_t longest; /* for which one departure can be caught */
} catching;

struct tr_contacts {
    uint32_t node_count;
    tr_node_query node_query;
    catching ticks;
    upcoming *nodes;
    TR_VECTOR(uint32_t) tied; /* the nodes that the next reports belong to */
    size_t next_tied;
};

static int64_t later_by(int64_t time, int64_t lead) {
    return time > INT64_MAX - lead ? INT64_MAX : time + lead;
}

tr_contacts *tr_contacts_new(const tr_events *events, const tr_rule *rule,
                             const tr_node_query *node_query) {
    tr_contacts *contacts = tr_allocate(1, sizeof *contacts);
    if (!contacts)
        return NULL;
    int64_t lead = node_query->lead;
    catching ticks = {later_by(node_query->from, lead), later_by(node_query->until, lead),
                      rule->max_wait > (uint64_t)lead ? rule->max_wait - (uint64_t)lead : 0};
    *contacts =
        (tr_contacts){.node_count = events->nodes, .node_query = *node_query, .ticks = ticks};
    if ((contacts->nodes = tr_allocate(events->nodes, sizeof(upcoming))))
        return contacts;
    tr_release(contacts);
    return NULL;
}

void tr_contacts_free(tr_contacts *contacts) {
    tr_release(contacts->nodes);
    tr_release(contacts->tied.items);
    tr_release(contacts);
}

/* Credits a node's next instant for the ticks in which it is the first that can be caught. Before
 * those, that is the instant at `now`. */
static inline void credit(catching ticks, upcoming next, int64_t now, uint64_t sum[2]) {
    int64_t from = now > ticks.from ? now : ticks.from;
    int64_t until = next.time < ticks.until ? next.time : ticks.until;
    uint64_t span = tr_gap(from, until), past_the_end = tr_gap(until, next.time);
    if (!next.size || from >= until || ticks.longest <= past_the_end)
        return;
    uint64_t longest = ticks.longest - past_the_end;
    tr_add_product(sum, span < longest ? span : longest, next.size - 1);
}

/* False when memory ran out. */
static inline bool visit(tr_contacts *contacts, uint32_t node, upcoming event, uint64_t *sums) {
    upcoming *next = contacts->nodes + node;
    if (next->size && next->time == event.time)
        return TR_PUSH(contacts->tied, node);
    credit(contacts->ticks, *next, event.time, sums + 2 * (size_t)node);
    *next = event;
    return true;
}

tr_status tr_contacts_add(tr_contacts *contacts, const tr_events *given, const tr_step *steps,
                          size_t count, const int64_t *sizes, uint64_t *sums) {
    const tr_events events = *given;
    for (const tr_step *step = steps; step < steps + count; step++) {
        if (!tr_is_reported(step))
            continue;
        uint64_t size = (uint64_t)*sizes++;
        uint32_t pair[2];
        if (step->item == TR_NONE) {
            contacts->nodes[contacts->tied.items[contacts->next_tied++]].size = size;
            continue;
        }
        tr_prefetch_nodes(&events, step->item + LOOKAHEAD, contacts->nodes, sizeof(upcoming));
        tr_prefetch_nodes(&events, step->item + LOOKAHEAD, sums, 2 * sizeof *sums);
        contacts->tied.count = contacts->next_tied = 0;
        upcoming event = {tr_arrival(&events, step->item), size};
        tr_nodes nodes = tr_targets(&events, step->item, pair);
        for (size_t i = 0; i < nodes.count; i++)
            if (!visit(contacts, nodes.ids[i], event, sums))
                return TR_NO_MEMORY;
    }
    return TR_OK;
}

void tr_contacts_finish(tr_contacts *contacts, uint64_t *sums) {
    for (uint32_t node = 0; node < contacts->node_count; node++) {
        credit(contacts->ticks, contacts->nodes[node], INT64_MIN, sums + 2 * (size_t)node);
        tr_add_product(sums + 2 * (size_t)node,
                       tr_gap(contacts->node_query.from, contacts->node_query.until), 1);
    }
}
