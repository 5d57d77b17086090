/* Brandes's two passes (J. Math. Sociol. 25, 163, 2001) on a circuit, for a group of sources. That
 * they carry over to walks with limited waits is from Brunelli, Crescenzi and Viennot (arXiv
 * 2501.12708).
 *
 * Each stage visits only the gates that are due, in order, so its cost follows what the sources
 * reach. Every sum is made in the order of the gates, whichever sources share the group. */
#include "base/memory.h"
#include "centrality/bundle.h"

#include <string.h>

typedef enum { COUNTING, RANKING, SEEDING, RETURNING, FINISHED } flow_stage;

/* The optimal walks to one node so far, which have the least time and then the fewest hops. */
typedef struct {
    int64_t *time, *hops;
    double *value, *scale;
} optimum;

struct tr_flow {
    tr_events events; /* mirrored, so that a position is an index */
    tr_flow_setup setup;
    size_t source_count, words;
    uint64_t *is_due, *has_walks; /* a bit per gate; the bundles of the others are stale */
    flow_stage stage;
    uint32_t instant; /* of the gate that was handled last */
    size_t cursor;
    size_t again; /* where to go back to at the instant's end, or 0 */
    /* Only the nodes that are reached have a place in the three arrays below. */
    uint32_t *places; /* per node: one more than its place, or 0 */
    size_t reached;
    uint32_t *nodes;
    void *optima;
    double *dependencies;
};

size_t tr_flow_room(size_t gate_count, size_t width) {
    return gate_count * width * TR_BUNDLE_LANE_BYTES;
}

size_t tr_flow_bytes(size_t gate_count, size_t nodes, size_t width) {
    size_t lane = TR_BUNDLE_LANE_BYTES + sizeof(double);
    return gate_count / 4 + nodes * (2 * sizeof(uint32_t) + width * lane);
}

tr_flow *tr_flow_new(const tr_events *events, const tr_flow_setup *setup) {
    tr_flow *flow = tr_allocate(1, sizeof *flow);
    if (!flow)
        return NULL;
    *flow = (tr_flow){.events = *events, .setup = *setup, .words = setup->gate_count / 64 + 1};
    flow->events.mirrored = true;
    flow->is_due = tr_allocate(flow->words, sizeof(uint64_t));
    flow->has_walks = tr_allocate(flow->words, sizeof(uint64_t));
    flow->places = tr_allocate(events->nodes, sizeof(uint32_t));
    flow->nodes = tr_allocate(events->nodes, sizeof(uint32_t));
    flow->optima = tr_allocate(events->nodes, setup->width * TR_BUNDLE_LANE_BYTES);
    flow->dependencies = tr_allocate(events->nodes, setup->width * sizeof(double));
    if (!flow->is_due || !flow->has_walks || !flow->places || !flow->nodes || !flow->optima ||
        !flow->dependencies) {
        tr_flow_free(flow);
        return NULL;
    }
    tr_bundle_clear(tr_bundle_at(setup->room, 0, setup->width), setup->width);
    return flow;
}

void tr_flow_free(tr_flow *flow) {
    tr_release(flow->is_due);
    tr_release(flow->has_walks);
    tr_release(flow->places);
    tr_release(flow->nodes);
    tr_release(flow->optima);
    tr_release(flow->dependencies);
    tr_release(flow);
}

static inline void set_bit(uint64_t *bits, size_t number) {
    bits[number / 64] |= (uint64_t)1 << number % 64;
}

static inline void clear_bit(uint64_t *bits, size_t number) {
    bits[number / 64] &= ~((uint64_t)1 << number % 64);
}

/* The first set bit from `from` on, and the last one up to it. 0 if there is none. */
static inline size_t first_bit(const uint64_t *bits, size_t words, size_t from) {
    size_t index = from / 64;
    uint64_t word = bits[index] & UINT64_MAX << from % 64;
    while (!word && ++index < words)
        word = bits[index];
    return word ? 64 * index + (size_t)__builtin_ctzll(word) : 0;
}

static inline size_t last_bit(const uint64_t *bits, size_t from) {
    size_t index = from / 64;
    uint64_t word = bits[index] & UINT64_MAX >> (63 - from % 64);
    while (!word && index)
        word = bits[--index];
    return word ? 64 * index + 63 - (size_t)__builtin_clzll(word) : 0;
}

static inline tr_bundle bundle_of(const tr_flow *flow, size_t gate, size_t width) {
    size_t has_walks = flow->has_walks[gate / 64] >> gate % 64 & 1;
    return tr_bundle_at(flow->setup.room, gate * has_walks, width);
}

static inline tr_toll toll_of(const tr_flow *flow, const tr_gate *gate) {
    int64_t is_hop = gate->event != TR_NONE;
    int64_t earliness = (int64_t)(TR_MOST_GATES - 1 - gate->instant) << 32;
    return (tr_toll){earliness * (is_hop & (flow->setup.kind == TR_FASTEST)), is_hop};
}

static inline optimum optimum_at(const tr_flow *flow, size_t place, size_t width) {
    int64_t *words = (int64_t *)flow->optima + 4 * place * width;
    double *counts = (double *)(words + 2 * width);
    return (optimum){words, words + width, counts, counts + width};
}

static inline size_t place_of(tr_flow *flow, uint32_t node) {
    if (flow->places[node])
        return flow->places[node] - 1;
    size_t place = flow->reached++, width = flow->setup.width;
    optimum best = optimum_at(flow, place, width);
    for (size_t i = 0; i < width; i++) {
        best.time[i] = best.hops[i] = INT64_MAX;
        best.value[i] = best.scale[i] = flow->dependencies[place * width + i] = 0;
    }
    flow->nodes[place] = node;
    flow->places[node] = (uint32_t)place + 1;
    return place;
}

static inline void wake_readers(tr_flow *flow, size_t number) {
    const tr_gate *gates = flow->setup.gates;
    for (uint32_t reader = gates[number].first_reader; reader;) {
        size_t gate = reader / 2;
        set_bit(flow->is_due, gate);
        if (gate < number && (!flow->again || gate < flow->again))
            flow->again = gate;
        reader = gates[gate].next_reader[reader % 2];
    }
}

void tr_flow_begin(tr_flow *flow, const uint32_t *sources, size_t count) {
    size_t width = flow->setup.width;
    memset(flow->has_walks, 0, flow->words * sizeof *flow->has_walks);
    while (flow->reached)
        flow->places[flow->nodes[--flow->reached]] = 0;
    for (size_t lane = 0; lane < count; lane++) {
        uint32_t origin = tr_origin(sources[lane]);
        set_bit(flow->has_walks, origin);
        tr_bundle bundle = bundle_of(flow, origin, width);
        tr_bundle_clear(bundle, width);
        bundle.cost[lane] = 0;
        bundle.value[lane] = 1;
        wake_readers(flow, origin);
        /* No walk back to the source can beat this, so the source is not its own target. */
        optimum best = optimum_at(flow, place_of(flow, sources[lane]), width);
        best.time[lane] = INT64_MIN;
        best.hops[lane] = 0;
    }
    flow->source_count = count;
    flow->stage = COUNTING;
    flow->cursor = 0;
}

/* The next due gate in the stage's direction, or 0. The gates of an instant with cycles are passed
 * again until none is due, which comes about because no optimal walk goes round a cycle. */
static inline size_t take_due(tr_flow *flow, bool forward) {
    size_t number = forward ? first_bit(flow->is_due, flow->words, flow->cursor)
                            : last_bit(flow->is_due, flow->cursor);
    if (flow->again && (!number || flow->setup.gates[number].instant != flow->instant)) {
        number = flow->again;
        flow->again = 0;
    }
    clear_bit(flow->is_due, number);
    flow->cursor = number;
    flow->instant = flow->setup.gates[number].instant;
    return number;
}

static TR_INLINED void count_walks(tr_flow *flow, size_t number, size_t width) {
    const tr_gate *gate = flow->setup.gates + number;
    bool changed =
        tr_bundle_unite(tr_bundle_at(flow->setup.room, number, width),
                        bundle_of(flow, number, width), bundle_of(flow, gate->inputs[0], width),
                        bundle_of(flow, gate->inputs[1], width), toll_of(flow, gate), width);
    set_bit(flow->has_walks, number);
    if (changed)
        wake_readers(flow, number);
}

/* The time and the hops by which walks that end with this event compete at its targets. */
static TR_INLINED void score(const tr_flow *flow, uint32_t event, tr_bundle walks, int64_t *time,
                             int64_t *hops, size_t width) {
    int64_t end = flow->setup.kind == TR_SHORTEST ? 0 : flow->events.end[event];
    for (size_t i = 0; i < width; i++) {
        bool exists = walks.cost[i] != TR_NO_WALKS;
        time[i] = exists ? end : INT64_MAX;
        hops[i] = exists ? walks.cost[i] & UINT32_MAX : INT64_MAX;
    }
    for (size_t i = 0; i < width && flow->setup.kind == TR_FASTEST; i++) {
        bool exists = walks.cost[i] != TR_NO_WALKS;
        size_t first_hop = exists ? TR_MOST_GATES - 1 - (size_t)(walks.cost[i] >> 32) : event;
        int64_t duration = end - flow->events.start[first_hop];
        time[i] = exists ? duration : INT64_MAX;
    }
}

static TR_INLINED void compete(optimum best, tr_bundle walks, const int64_t *time,
                               const int64_t *hops, size_t width) {
    TR_INDEPENDENT
    for (size_t i = 0; i < width; i++) {
        bool as_soon = time[i] == best.time[i];
        bool wins = (time[i] < best.time[i]) | (as_soon & (hops[i] < best.hops[i]));
        bool ties = as_soon & (hops[i] == best.hops[i]);
        tr_walk_count count =
            tr_count_sum(tr_count_if(!wins, (tr_walk_count){best.value[i], best.scale[i]}),
                         tr_count_if(wins | ties, tr_count_in(walks, i)));
        best.time[i] = wins ? time[i] : best.time[i];
        best.hops[i] = wins ? hops[i] : best.hops[i];
        best.value[i] = count.value;
        best.scale[i] = count.scale;
    }
}

/* A target hands a dependency of 1 to its optimal walks. False if these are none of them. */
static TR_INLINED bool seed(optimum best, tr_bundle walks, const int64_t *time, const int64_t *hops,
                            size_t width) {
    int64_t any = 0;
    TR_INDEPENDENT
    for (size_t i = 0; i < width; i++) {
        bool is_optimal = (time[i] == best.time[i]) & (hops[i] == best.hops[i]);
        double share = tr_count_share(tr_count_if(is_optimal, tr_count_in(walks, i)),
                                      (tr_walk_count){best.value[i], best.scale[i]});
        walks.dependency[i] += share;
        any |= share != 0;
    }
    return any;
}

static TR_INLINED void meet_targets(tr_flow *flow, size_t number, size_t width) {
    uint32_t event = flow->setup.gates[number].event, pair[2];
    if (event == TR_NONE)
        return;
    int64_t time[TR_MOST_WALK_SOURCES], hops[TR_MOST_WALK_SOURCES];
    tr_bundle walks = tr_bundle_at(flow->setup.room, number, width);
    score(flow, event, walks, time, hops, width);
    tr_nodes targets = tr_side(&flow->events, event, flow->events.target, pair);
    for (size_t i = 0; i < targets.count; i++) {
        optimum best = optimum_at(flow, place_of(flow, targets.ids[i]), width);
        if (flow->stage == RANKING)
            compete(best, walks, time, hops, width);
        else if (seed(best, walks, time, hops, width))
            set_bit(flow->is_due, number);
    }
}

static TR_INLINED void add_lanes(double *sums, const double *part, size_t width) {
    TR_INDEPENDENT
    for (size_t i = 0; i < width; i++)
        sums[i] += part[i];
}

/* Hands a gate's dependency back to its inputs. What goes back through a node is a visit there. */
static TR_INLINED void return_dependency(tr_flow *flow, size_t number, size_t width) {
    const tr_gate *gate = flow->setup.gates + number;
    tr_bundle own = tr_bundle_at(flow->setup.room, number, width);
    for (size_t side = 0; side < 2; side++) {
        size_t read = gate->inputs[side];
        tr_bundle input = bundle_of(flow, read, width);
        double part[TR_MOST_WALK_SOURCES];
        if (read < tr_origin(flow->events.nodes) ||
            !tr_bundle_part(own, input, toll_of(flow, gate), part, width))
            continue;
        add_lanes(input.dependency, part, width);
        if (gate->visited[side] != TR_NONE)
            add_lanes(flow->dependencies + place_of(flow, gate->visited[side]) * width, part,
                      width);
        set_bit(flow->is_due, read);
        if (read > number && read > flow->again)
            flow->again = read;
    }
    memset(own.dependency, 0, width * sizeof(double));
}

/* Handles the stage's next gate; false if there is none. */
static TR_INLINED bool step(tr_flow *flow, size_t width) {
    size_t number;
    if (flow->stage == COUNTING) {
        if ((number = take_due(flow, true)))
            count_walks(flow, number, width);
    } else if (flow->stage == RETURNING) {
        if ((number = take_due(flow, false)))
            return_dependency(flow, number, width);
    } else if ((number = flow->cursor =
                    first_bit(flow->has_walks, flow->words, flow->cursor + 1))) {
        meet_targets(flow, number, width);
    }
    return number;
}

static void end_stage(tr_flow *flow) {
    flow->stage++;
    flow->cursor = flow->stage == RETURNING ? flow->setup.gate_count : 0;
    /* Walks leave their source without visiting it. The sources have the first places. */
    for (size_t lane = 0; lane < flow->source_count && flow->stage == FINISHED; lane++)
        flow->dependencies[lane * flow->setup.width + lane] = 0;
}

static TR_INLINED void run(tr_flow *flow, size_t work, size_t width) {
    for (; work && flow->stage != FINISHED; work--)
        if (!step(flow, width))
            end_stage(flow);
}

/* With a constant width, the loops over lanes become a few instructions. */
static TR_VECTORIZED void run_widest(tr_flow *flow, size_t work) {
    run(flow, work, TR_MOST_WALK_SOURCES);
}

void tr_flow_advance(tr_flow *flow, size_t work, tr_flow_progress *progress) {
    if (flow->setup.width == TR_MOST_WALK_SOURCES)
        run_widest(flow, work);
    else
        run(flow, work, flow->setup.width);
    *progress =
        (tr_flow_progress){flow->stage == FINISHED, flow->reached, flow->nodes, flow->dependencies};
}
