/* A random connected graph for each component. The links are never held: they pass through twice,
 * first to find the components and then to be replaced. */
#include "base/memory.h"
#include "random/distinct.h"
#include "random/exploration.h"

enum { KEY_GRAPH, KEY_LABELS, KEY_LINKS, KEY_LOOPS };

/* Only the entry of a component's least node, its root, says more than `parent`. */
typedef struct {
    uint32_t parent, nodes;
    /* Where the component starts in the arrays by member. */
    uint32_t first;
    uint32_t loops_replaced;
    uint64_t links, links_replaced;
} component;

struct tr_connected {
    uint32_t nodes, ways;
    uint64_t key;
    component *components;
    /* The members of each component stand together, in a random order. */
    uint32_t *members, *found_in;
    uint64_t *open_until;
};

size_t tr_connected_bytes(uint32_t nodes) {
    return nodes * (sizeof(component) + 2 * sizeof(uint32_t) + 2 * sizeof(uint64_t));
}

tr_connected *tr_connected_new(uint32_t nodes, bool directed, uint64_t key) {
    tr_connected *graph = tr_allocate(1, sizeof *graph);
    if (!graph)
        return NULL;
    *graph = (tr_connected){.nodes = nodes, .ways = directed ? 2 : 1, .key = key};
    graph->components = tr_allocate(nodes, sizeof *graph->components);
    graph->members = tr_allocate(nodes, sizeof *graph->members);
    graph->found_in = tr_allocate(nodes, sizeof *graph->found_in);
    graph->open_until = tr_allocate((size_t)nodes * graph->ways, sizeof *graph->open_until);
    if (!graph->components || !graph->members || !graph->found_in || !graph->open_until) {
        tr_connected_free(graph);
        return NULL;
    }
    for (uint32_t node = 0; node < nodes; node++)
        graph->components[node] = (component){.parent = node, .nodes = 1};
    return graph;
}

void tr_connected_free(tr_connected *graph) {
    tr_release(graph->components);
    tr_release(graph->members);
    tr_release(graph->found_in);
    tr_release(graph->open_until);
    tr_release(graph);
}

static uint32_t root_of(component *components, uint32_t node) {
    while (components[node].parent != node)
        node = components[node].parent = components[components[node].parent].parent;
    return node;
}

void tr_connected_add(tr_connected *graph, const uint32_t *sources, const uint32_t *targets,
                      size_t count) {
    component *components = graph->components;
    for (size_t i = 0; i < count; i++) {
        uint32_t one = root_of(components, sources[i]), other = root_of(components, targets[i]);
        uint32_t root = one < other ? one : other, joined = one < other ? other : one;
        components[root].links += sources[i] != targets[i];
        if (root != joined) {
            components[joined].parent = root;
            components[root].nodes += components[joined].nodes;
            components[root].links += components[joined].links;
        }
    }
}

static uint64_t key_of(const tr_connected *graph, uint32_t root, uint64_t use) {
    return tr_hash(tr_hash(graph->key, use), root);
}

static tr_exploration exploration_of(const tr_connected *graph, uint32_t root) {
    const component *own = &graph->components[root];
    return (tr_exploration){
        .nodes = own->nodes,
        .ways = graph->ways,
        .extra = own->links - (own->nodes - 1),
        .found_in = graph->found_in + own->first,
        .open_until = graph->open_until + (size_t)own->first * graph->ways,
        .key = key_of(graph, root, KEY_GRAPH),
    };
}

/* Each node takes a random place among its component's members so far, and the one that had the
 * place moves to the end. A root comes before its other members, and counts them anew. */
static void list_members(tr_connected *graph) {
    for (uint32_t node = 0, used = 0; node < graph->nodes; node++) {
        uint32_t root = root_of(graph->components, node);
        component *own = &graph->components[root];
        if (node == root) {
            own->first = used;
            used += own->nodes;
            own->nodes = 0;
        }
        uint32_t *members = graph->members + own->first, last = own->nodes++;
        uint64_t place = tr_scaled(key_of(graph, node, KEY_LABELS), own->nodes);
        members[last] = members[place];
        members[place] = node;
    }
}

void tr_connected_draw(tr_connected *graph) {
    list_members(graph);
    for (uint32_t node = 0; node < graph->nodes; node++)
        if (graph->components[node].parent == node) {
            tr_exploration exploration = exploration_of(graph, node);
            tr_explore(&exploration);
        }
}

void tr_connected_replace(tr_connected *graph, uint32_t *sources, uint32_t *targets, size_t count) {
    for (size_t i = 0; i < count; i++) {
        uint32_t root = root_of(graph->components, sources[i]), ends[2];
        component *own = &graph->components[root];
        if (sources[i] == targets[i]) {
            uint64_t key = key_of(graph, root, KEY_LOOPS);
            ends[0] = ends[1] = (uint32_t)tr_distinct(key, own->loops_replaced++, own->nodes);
        } else {
            uint64_t key = key_of(graph, root, KEY_LINKS);
            tr_exploration exploration = exploration_of(graph, root);
            tr_explored_link(&exploration, tr_distinct(key, own->links_replaced++, own->links),
                             ends);
        }
        sources[i] = graph->members[own->first + ends[0]];
        targets[i] = graph->members[own->first + ends[1]];
    }
}
