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

struct tr_contacts {
    uint32_t node_count;
    tr_node_query node_query;
    uint64_t max_wait;
    upcoming *nodes;
    TR_VECTOR(uint32_t) tied; /* the nodes that the next reports belong to */
    size_t next_tied;
};

tr_contacts *tr_contacts_new(const tr_events *events, const tr_rule *rule,
                             const tr_node_query *node_query) {
    tr_contacts *contacts = tr_allocate(1, sizeof *contacts);
    if (!contacts)
        return NULL;
    *contacts = (tr_contacts){
        .node_count = events->nodes, .node_query = *node_query, .max_wait = rule->max_wait};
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

/* Credits the node's next instant for the ticks from `moment` on in which it can be caught. */
static inline void credit(const tr_contacts *contacts, uint32_t node, __int128 moment,
                          uint64_t *sums) {
    upcoming next = contacts->nodes[node];
    __int128 from = (__int128)next.time - contacts->max_wait;
    __int128 until = (__int128)next.time - contacts->node_query.lead;
    from = moment > from ? moment : from;
    from = contacts->node_query.from > from ? contacts->node_query.from : from;
    until = contacts->node_query.until < until ? contacts->node_query.until : until;
    if (next.size && from < until)
        tr_add_product(sums + 2 * (size_t)node, (uint64_t)(until - from), next.size - 1);
}

tr_status tr_contacts_add(tr_contacts *contacts, const tr_events *events, const tr_step *steps,
                          size_t count, const int64_t *sizes, uint64_t *sums) {
    for (const tr_step *step = steps; step < steps + count; step++) {
        if (!tr_is_reported(step))
            continue;
        uint64_t size = (uint64_t)*sizes++;
        uint32_t pair[2];
        if (step->item == TR_NONE) {
            contacts->nodes[contacts->tied.items[contacts->next_tied++]].size = size;
            continue;
        }
        tr_prefetch_nodes(events, step->item + LOOKAHEAD, contacts->nodes, sizeof(upcoming));
        tr_prefetch_nodes(events, step->item + LOOKAHEAD, sums, 2 * sizeof *sums);
        contacts->tied.count = contacts->next_tied = 0;
        int64_t now = tr_arrival(events, step->item);
        tr_nodes nodes = tr_targets(events, step->item, pair);
        for (size_t i = 0; i < nodes.count; i++) {
            upcoming *next = contacts->nodes + nodes.ids[i];
            if (!next->size || next->time != now) {
                credit(contacts, nodes.ids[i], (__int128)now - contacts->node_query.lead, sums);
                *next = (upcoming){now, size};
            } else if (!TR_PUSH(contacts->tied, nodes.ids[i])) {
                return TR_NO_MEMORY;
            }
        }
    }
    return TR_OK;
}

void tr_contacts_finish(tr_contacts *contacts, uint64_t *sums) {
    for (uint32_t node = 0; node < contacts->node_count; node++) {
        credit(contacts, node, contacts->node_query.from, sums);
        tr_add_product(sums + 2 * (size_t)node,
                       tr_gap(contacts->node_query.from, contacts->node_query.until), 1);
    }
}
