/* With a minimum wait of 0, events without delay chain at one instant, even in cycles.
 *
 * They and the nodes they leave form a graph: a node points to the events that leave it, an event
 * to its targets. Tarjan's algorithm yields its strongly connected groups, followers first; all
 * members of a group have the same component. */
#include "plan/planner.h"

/* Events are the first vertices, in position order; nodes come after them. */
typedef struct {
    uint32_t order, low; /* `order` is 0 until visited, and TR_NONE once its group is planned */
    uint32_t cursor;     /* an event's next target, or a node's next edge */
    uint32_t node, first_edge;
} vertex;

typedef struct {
    uint32_t event, next;
} edge;

struct tr_instant {
    uint32_t *vertex_of; /* per node; 0 if nothing leaves it at this instant */
    TR_VECTOR(vertex) vertices;
    TR_VECTOR(edge) edges;
    TR_VECTOR(uint32_t) values, path, unplanned;
    size_t first;
    uint32_t event_count, visited;
};

tr_instant *tr_instant_new(const tr_planner *planner) {
    tr_instant *instant = tr_allocate(1, sizeof *instant);
    if (instant &&
        (instant->vertex_of = tr_allocate(tr_junction_count(&planner->events), sizeof(uint32_t))))
        return instant;
    tr_release(instant);
    return NULL;
}

void tr_instant_free(tr_instant *instant) {
    if (instant) {
        tr_release(instant->vertex_of);
        tr_release(instant->vertices.items);
        tr_release(instant->edges.items);
        tr_release(instant->values.items);
        tr_release(instant->path.items);
        tr_release(instant->unplanned.items);
        tr_release(instant);
    }
}

size_t tr_instant_bytes(const tr_planner *planner) {
    const tr_instant *instant = planner->instant;
    return tr_junction_count(&planner->events) * sizeof *instant->vertex_of +
           TR_BYTES(instant->vertices) + TR_BYTES(instant->edges) + TR_BYTES(instant->values) +
           TR_BYTES(instant->path) + TR_BYTES(instant->unplanned);
}

static bool add_edges(tr_instant *instant, const tr_rule *rule, uint32_t event, tr_nodes sources) {
    for (size_t i = 0; i < sources.count; i++) {
        if (tr_min_wait(rule, sources.ids[i]))
            continue;
        uint32_t *known = instant->vertex_of + sources.ids[i];
        if (!*known) {
            *known = (uint32_t)instant->vertices.count;
            if (!TR_PUSH(instant->vertices, (vertex){0, 0, TR_NONE, sources.ids[i], TR_NONE}))
                return false;
        }
        vertex *node = instant->vertices.items + *known;
        if (instant->edges.count == TR_NONE ||
            !TR_PUSH(instant->edges, (edge){event, node->first_edge}))
            return false;
        node->cursor = node->first_edge = (uint32_t)instant->edges.count - 1;
    }
    return true;
}

static bool build_graph(const tr_planner *planner, tr_instant *instant) {
    const tr_events *events = &planner->events;
    size_t count = instant->event_count;
    if (!TR_RESERVE(instant->vertices, count) || !TR_RESERVE(instant->values, count))
        return false;
    instant->vertices.count = count;
    instant->edges.count = instant->visited = 0;
    for (uint32_t event = 0; event < count; event++) {
        size_t position = instant->first + event;
        bool catchable = tr_departure(events, position) == tr_arrival(events, position) &&
                         tr_transmits(&planner->chance, events, position);
        instant->vertices.items[event] = (vertex){.order = catchable ? 0 : TR_NONE};
        instant->values.items[event] = 0;
        uint32_t pair[2];
        if (catchable &&
            !add_edges(instant, &planner->rule, event, tr_source_junctions(events, position, pair)))
            return false;
    }
    return instant->vertices.count < TR_NONE &&
           TR_RESERVE(instant->path, instant->vertices.count) &&
           TR_RESERVE(instant->unplanned, instant->vertices.count);
}

static uint32_t next_successor(const tr_planner *planner, tr_instant *instant, uint32_t index) {
    vertex *from = instant->vertices.items + index;
    if (index >= instant->event_count) {
        if (from->cursor == TR_NONE)
            return TR_NONE;
        edge taken = instant->edges.items[from->cursor];
        from->cursor = taken.next;
        return taken.event;
    }
    uint32_t pair[2];
    tr_nodes targets = tr_target_junctions(&planner->events, instant->first + index, pair);
    while (from->cursor < targets.count) {
        uint32_t successor = instant->vertex_of[targets.ids[from->cursor++]];
        if (successor)
            return successor;
    }
    return TR_NONE;
}

static void plan_group(tr_planner *planner, tr_instant *instant, const uint32_t *members,
                       size_t count) {
    tr_builder *builder = &planner->builder;
    uint32_t *values = instant->values.items, united = 0;
    for (size_t i = 0; i < count; i++) {
        if (members[i] < instant->event_count) {
            uint32_t own = tr_windows_evaluate(planner, instant->first + members[i], false);
            tr_absorb(builder, &united, own);
            tr_drop(builder, own);
            continue;
        }
        /* Events of this group have no value yet; those of finished groups do. */
        const edge *edges = instant->edges.items;
        uint32_t at = instant->vertices.items[members[i]].first_edge;
        for (; at != TR_NONE; at = edges[at].next)
            tr_absorb(builder, &united, values[edges[at].event]);
    }
    int64_t now = tr_arrival(&planner->events, instant->first);
    for (size_t i = 0; i < count; i++) {
        vertex *member = instant->vertices.items + members[i];
        member->order = TR_NONE;
        if (members[i] < instant->event_count)
            values[members[i]] = tr_hold(builder, united);
        else
            tr_windows_enter(planner, member->node, now, tr_hold(builder, united));
    }
    tr_drop(builder, united);
}

static void visit(tr_instant *instant, uint32_t index) {
    vertex *found = instant->vertices.items + index;
    found->order = found->low = ++instant->visited;
    instant->path.items[instant->path.count++] = index;
    instant->unplanned.items[instant->unplanned.count++] = index;
}

static void search_from(tr_planner *planner, tr_instant *instant, uint32_t root) {
    vertex *vertices = instant->vertices.items;
    visit(instant, root);
    while (instant->path.count) {
        uint32_t index = instant->path.items[instant->path.count - 1];
        vertex *current = vertices + index;
        uint32_t successor = next_successor(planner, instant, index);
        if (successor != TR_NONE) {
            if (!vertices[successor].order)
                visit(instant, successor);
            else if (vertices[successor].order < current->low)
                current->low = vertices[successor].order;
            continue;
        }
        if (--instant->path.count) {
            vertex *parent = vertices + instant->path.items[instant->path.count - 1];
            parent->low = current->low < parent->low ? current->low : parent->low;
        }
        if (current->low == current->order) {
            size_t stop = instant->unplanned.count;
            while (instant->unplanned.items[--instant->unplanned.count] != index)
                ;
            plan_group(planner, instant, instant->unplanned.items + instant->unplanned.count,
                       stop - instant->unplanned.count);
        }
    }
}

const uint32_t *tr_instant_close(tr_planner *planner, size_t first, size_t stop) {
    tr_instant *instant = planner->instant;
    instant->first = first;
    instant->event_count = (uint32_t)(stop - first);
    if (!build_graph(planner, instant))
        return NULL;
    for (uint32_t index = 0; index < instant->vertices.count; index++)
        if (!instant->vertices.items[index].order)
            search_from(planner, instant, index);
    for (size_t index = instant->event_count; index < instant->vertices.count; index++)
        instant->vertex_of[instant->vertices.items[index].node] = 0;
    return instant->values.items;
}
