/* Brandes's two passes (J. Math. Sociol. 25, 163, 2001) on a circuit, for a group of sources. That
 * they carry over to walks with limited waits is from Brunelli, Crescenzi and Viennot (arXiv
 * 2501.12708).
 *
 * Both passes visit only the gates that are due, so their cost follows what the sources reach.
 * Every sum is made in the order of the gates, whichever sources share the group. */
#include "base/memory.h"
#include "centrality/agenda.h"
#include "centrality/bundle.h"

#include <string.h>

typedef enum { COUNTING, RETURNING, FINISHED } flow_stage;

/* The optimal walks to a node so far, which have the least time and then the fewest hops. */
typedef struct {
    int64_t *time, *hops;
    double *value, *scale;
    double *unreturned; /* of the dependency of 1 that the node has as a target */
} optimum;

/* An arrival that was optimal in some lane when it came. */
typedef struct {
    uint32_t gate, place;
} contender;

enum { OPTIMUM_WORDS = 5, CACHE_LINE = 64 };

struct tr_flow {
    tr_events events; /* mirrored, so that a position is an index */
    tr_flow_setup setup;
    size_t source_count;
    flow_stage stage;
    tr_agenda agenda;
    uint64_t *has_walks;            /* a bit per gate; the slots of the others mean nothing */
    size_t first_event, last_event; /* the gates that have yet to meet their targets, or 0 */
    /* These are in the caller's room. */
    double *bundles, *returning; /* per slot; the second is all 0 between groups */
    double *gate_splits;         /* per gate */
    double *contender_splits;    /* a stack, as is the next */
    contender *contenders;
    size_t contender_count;
    /* Only the nodes that are reached have a place in the last three arrays. */
    uint32_t *places; /* per node: one more than its place, or 0 */
    size_t reached;
    uint32_t *nodes;
    double *optima, *dependencies;
};

size_t tr_flow_room(tr_circuit_size size, size_t width) {
    size_t words = size.slots * (TR_BUNDLE_WORDS + 1) + size.gates + size.arrivals;
    return CACHE_LINE + words * width * sizeof(double) + size.arrivals * sizeof(contender);
}

size_t tr_flow_bytes(tr_circuit_size size, size_t nodes, size_t width) {
    size_t lane = (OPTIMUM_WORDS + 1) * sizeof(double);
    return size.gates / 4 + nodes * (2 * sizeof(uint32_t) + width * lane);
}

static void lay_out_room(tr_flow *flow) {
    tr_circuit_size size = flow->setup.size;
    size_t width = flow->setup.width;
    char *room = flow->setup.room;
    flow->bundles = (double *)(room + -(uintptr_t)room % CACHE_LINE);
    flow->returning = flow->bundles + size.slots * width * TR_BUNDLE_WORDS;
    flow->gate_splits = flow->returning + size.slots * width;
    flow->contender_splits = flow->gate_splits + size.gates * width;
    flow->contenders = (contender *)(flow->contender_splits + size.arrivals * width);
    tr_bundle_clear(tr_bundle_at(flow->bundles, 0, width), width);
}

tr_flow *tr_flow_new(const tr_events *events, const tr_flow_setup *setup) {
    tr_flow *flow = tr_allocate(1, sizeof *flow);
    if (!flow)
        return NULL;
    *flow = (tr_flow){.events = *events, .setup = *setup};
    flow->events.mirrored = true;
    flow->agenda = (tr_agenda){.gates = setup->gates, .words = setup->size.gates / 64 + 1};
    flow->agenda.is_due = tr_allocate(flow->agenda.words, sizeof(uint64_t));
    flow->has_walks = tr_allocate(flow->agenda.words, sizeof(uint64_t));
    flow->places = tr_allocate(events->nodes, sizeof(uint32_t));
    flow->nodes = tr_allocate(events->nodes, sizeof(uint32_t));
    flow->optima = tr_allocate(events->nodes, setup->width * OPTIMUM_WORDS * sizeof(double));
    flow->dependencies = tr_allocate(events->nodes, setup->width * sizeof(double));
    if (!flow->agenda.is_due || !flow->has_walks || !flow->places || !flow->nodes ||
        !flow->optima || !flow->dependencies) {
        tr_flow_free(flow);
        return NULL;
    }
    lay_out_room(flow);
    return flow;
}

void tr_flow_free(tr_flow *flow) {
    tr_release(flow->agenda.is_due);
    tr_release(flow->has_walks);
    tr_release(flow->places);
    tr_release(flow->nodes);
    tr_release(flow->optima);
    tr_release(flow->dependencies);
    tr_release(flow);
}

static inline tr_bundle bundle_of(const tr_flow *flow, size_t gate, size_t slot, size_t width) {
    return tr_bundle_at(flow->bundles, slot * tr_has_bit(flow->has_walks, gate), width);
}

static inline optimum optimum_at(const tr_flow *flow, size_t place, size_t width) {
    double *words = flow->optima + OPTIMUM_WORDS * place * width;
    return (optimum){(int64_t *)words, (int64_t *)words + width, words + 2 * width,
                     words + 3 * width, words + 4 * width};
}

static size_t add_place(tr_flow *flow, uint32_t node) {
    size_t place = flow->reached++, width = flow->setup.width;
    optimum best = optimum_at(flow, place, width);
    for (size_t i = 0; i < width; i++) {
        best.time[i] = best.hops[i] = INT64_MAX;
        best.value[i] = best.scale[i] = flow->dependencies[place * width + i] = 0;
        best.unreturned[i] = 1;
    }
    flow->nodes[place] = node;
    flow->places[node] = (uint32_t)place + 1;
    return place;
}

static inline size_t place_of(tr_flow *flow, uint32_t node) {
    return flow->places[node] ? flow->places[node] - 1 : add_place(flow, node);
}

/* A gate that changes wakes only its first reader, and each reader wakes the next in its turn.
 * Going through the list at once would miss the cache at every step. */
static inline void wake(tr_flow *flow, uint32_t reader) {
    if (reader)
        tr_agenda_add(&flow->agenda, reader, true);
}

void tr_flow_begin(tr_flow *flow, const uint32_t *sources, size_t count) {
    size_t width = flow->setup.width;
    memset(flow->has_walks, 0, flow->agenda.words * sizeof *flow->has_walks);
    while (flow->reached)
        flow->places[flow->nodes[--flow->reached]] = 0;
    flow->source_count = count;
    flow->stage = COUNTING;
    flow->agenda.cursor = 0;
    for (size_t lane = 0; lane < count; lane++) {
        uint32_t origin = tr_origin(sources[lane]);
        tr_bundle bundle = tr_bundle_at(flow->bundles, origin, width);
        tr_bundle_clear(bundle, width);
        bundle.cost[lane] = 0;
        bundle.value[lane] = 1;
        tr_set_bit(flow->has_walks, origin);
        wake(flow, flow->setup.gates[origin].first_reader);
        /* No walk back to the source can beat this, so the source is not its own target. */
        optimum best = optimum_at(flow, add_place(flow, sources[lane]), width);
        best.time[lane] = INT64_MIN;
        best.hops[lane] = 0;
    }
}

static TR_INLINED void count_walks(tr_flow *flow, size_t number, size_t width) {
    const tr_gate *gate = flow->setup.gates + number;
    bool is_hop = gate->event != TR_NONE;
    int64_t earliness = (int64_t)(TR_MOST_GATES - 1 - gate->instant) << 32;
    tr_toll toll = {is_hop && flow->setup.kind == TR_FASTEST ? earliness : 0, is_hop};
    tr_bundle out = tr_bundle_at(flow->bundles, gate->slot, width);
    tr_bundle before = bundle_of(flow, number, gate->slot, width);
    tr_bundle one = bundle_of(flow, gate->inputs[0], gate->input_slots[0], width);
    tr_bundle other = bundle_of(flow, gate->inputs[1], gate->input_slots[1], width);
    double *splits = flow->gate_splits + number * width;
    if (gate->inputs[1] ? tr_bundle_unite(out, before, one, other, toll, splits, width)
                        : tr_bundle_extend(out, before, one, toll, width))
        wake(flow, gate->first_reader);
    for (size_t side = 0; side < 2; side++)
        if (tr_has_bit(flow->has_walks, gate->inputs[side]))
            wake(flow, gate->next_reader[side]);
    tr_set_bit(flow->has_walks, number);
    if (is_hop && (!flow->first_event || number < flow->first_event))
        flow->first_event = number;
    if (is_hop && number > flow->last_event)
        flow->last_event = number;
}

/* The time and the hops by which the walks that end with this event compete at its targets. */
static TR_INLINED void score(const tr_flow *flow, uint32_t event, tr_bundle walks, int64_t *time,
                             int64_t *hops, size_t width) {
    int64_t end = flow->setup.kind == TR_SHORTEST ? 0 : flow->events.end[event];
    TR_INDEPENDENT
    for (size_t i = 0; i < width; i++) {
        bool exists = walks.cost[i] != TR_NO_WALKS;
        time[i] = exists ? end : INT64_MAX;
        hops[i] = exists ? walks.cost[i] & UINT32_MAX : INT64_MAX;
    }
    if (flow->setup.kind != TR_FASTEST)
        return;
    for (size_t i = 0; i < width; i++) {
        int64_t missing = -(int64_t)(walks.cost[i] == TR_NO_WALKS);
        size_t first_hop = (TR_MOST_GATES - 1 - (size_t)(walks.cost[i] >> 32)) & (size_t)~missing;
        time[i] = (end - flow->events.start[first_hop]) | (missing & INT64_MAX);
    }
}

/* False, and with the optimum unchanged, if the walks match it in no lane. */
static TR_INLINED bool compete(optimum best, tr_bundle walks, const int64_t *time,
                               const int64_t *hops, double *splits, size_t width) {
    int64_t contends = 0;
    TR_INDEPENDENT
    for (size_t i = 0; i < width; i++) {
        bool as_soon = time[i] == best.time[i];
        bool wins = (time[i] < best.time[i]) | (as_soon & (hops[i] < best.hops[i]));
        bool ties = as_soon & (hops[i] == best.hops[i]);
        tr_walk_count offered = tr_count_if(wins | ties, tr_count_in(walks, i));
        tr_walk_count kept = tr_count_if(!wins, (tr_walk_count){best.value[i], best.scale[i]});
        tr_walk_count count = tr_count_sum(offered, kept, splits + i);
        contends |= offered.value != 0;
        best.time[i] = wins ? time[i] : best.time[i];
        best.hops[i] = wins ? hops[i] : best.hops[i];
        best.value[i] = count.value;
        best.scale[i] = count.scale;
    }
    return contends;
}

/* For the events of an instant, once their counts have settled and before their slots are freed. */
static TR_INLINED void meet_targets(tr_flow *flow, size_t width) {
    for (size_t number = flow->first_event; number && number <= flow->last_event; number++) {
        number = tr_first_bit(flow->has_walks, flow->agenda.words, number);
        const tr_gate *gate = flow->setup.gates + number;
        if (gate->event == TR_NONE)
            continue;
        int64_t time[TR_MOST_WALK_SOURCES], hops[TR_MOST_WALK_SOURCES];
        tr_bundle walks = tr_bundle_at(flow->bundles, gate->slot, width);
        score(flow, gate->event, walks, time, hops, width);
        uint32_t pair[2];
        tr_nodes targets = tr_side(&flow->events, gate->event, flow->events.target, pair);
        for (size_t i = 0; i < targets.count; i++) {
            size_t place = place_of(flow, targets.ids[i]), top = flow->contender_count;
            flow->contenders[top] = (contender){(uint32_t)number, (uint32_t)place};
            flow->contender_count += compete(optimum_at(flow, place, width), walks, time, hops,
                                             flow->contender_splits + top * width, width);
        }
    }
    flow->first_event = flow->last_event = 0;
}

/* One step of counting; false if there is none left. */
static TR_INLINED bool step_forward(tr_flow *flow, size_t width) {
    size_t number = tr_agenda_next(&flow->agenda, true);
    if (!number || flow->setup.gates[number].instant != flow->agenda.instant)
        meet_targets(flow, width);
    tr_agenda_take(&flow->agenda, number);
    if (number)
        count_walks(flow, number, width);
    return number;
}

/* False if the part is 0 in every lane. */
static TR_INLINED bool add_lanes(double *sums, const double *part, size_t width) {
    int64_t any = 0;
    TR_INDEPENDENT
    for (size_t i = 0; i < width; i++) {
        sums[i] += part[i];
        any |= part[i] != 0;
    }
    return any;
}

/* The latest contender gets its share of what its target has not returned yet. */
static TR_INLINED void return_from_target(tr_flow *flow, size_t width) {
    size_t top = --flow->contender_count;
    contender arrival = flow->contenders[top];
    double part[TR_MOST_WALK_SOURCES];
    tr_divide(optimum_at(flow, arrival.place, width).unreturned,
              flow->contender_splits + top * width, part, width);
    if (add_lanes(flow->returning + flow->setup.gates[arrival.gate].slot * width, part, width))
        tr_set_bit(flow->agenda.is_due, arrival.gate);
}

/* What goes back through a node is a visit there. An origin ends the way back. */
static TR_INLINED void return_to_input(tr_flow *flow, const tr_gate *gate, size_t side,
                                       const double *part, size_t width) {
    if (gate->inputs[side] < tr_origin(flow->events.nodes) ||
        !tr_has_bit(flow->has_walks, gate->inputs[side]) ||
        !add_lanes(flow->returning + gate->input_slots[side] * width, part, width))
        return;
    tr_agenda_add(&flow->agenda, gate->inputs[side], false);
    if (gate->visited[side] != TR_NONE)
        add_lanes(flow->dependencies + place_of(flow, gate->visited[side]) * width, part, width);
}

static TR_INLINED void return_from_gate(tr_flow *flow, size_t number, size_t width) {
    const tr_gate *gate = flow->setup.gates + number;
    double *own = flow->returning + gate->slot * width, first[TR_MOST_WALK_SOURCES];
    if (gate->inputs[1]) {
        tr_divide(own, flow->gate_splits + number * width, first, width);
        return_to_input(flow, gate, 0, first, width);
    }
    return_to_input(flow, gate, gate->inputs[1] != 0, own, width);
    memset(own, 0, width * sizeof *own);
}

/* One step of returning. At each instant, the targets go before the gates. */
static TR_INLINED bool step_back(tr_flow *flow, size_t width) {
    const tr_gate *gates = flow->setup.gates;
    size_t number = tr_agenda_next(&flow->agenda, false);
    size_t arrival = flow->contender_count ? flow->contenders[flow->contender_count - 1].gate : 0;
    if (arrival && (!number || gates[arrival].instant >= gates[number].instant)) {
        flow->agenda.cursor = arrival > number ? arrival : number;
        return_from_target(flow, width);
    } else if (number) {
        tr_agenda_take(&flow->agenda, number);
        return_from_gate(flow, number, width);
    }
    return arrival || number;
}

static TR_INLINED void run(tr_flow *flow, size_t work, size_t width) {
    for (; work && flow->stage == COUNTING; work--)
        flow->stage += !step_forward(flow, width);
    for (; work && flow->stage == RETURNING; work--)
        flow->stage += !step_back(flow, width);
}

/* With a constant width, the loops over lanes become a few instructions. */
static TR_VECTORIZED void run_widest(tr_flow *flow, size_t work) {
    run(flow, work, TR_MOST_WALK_SOURCES);
}

void tr_flow_advance(tr_flow *flow, size_t work, tr_flow_progress *progress) {
    size_t width = flow->setup.width;
    if (width == TR_MOST_WALK_SOURCES)
        run_widest(flow, work);
    else
        run(flow, work, width);
    /* Walks leave their source without visiting it. The sources have the first places. */
    for (size_t lane = 0; lane < flow->source_count && flow->stage == FINISHED; lane++)
        flow->dependencies[lane * width + lane] = 0;
    *progress =
        (tr_flow_progress){flow->stage == FINISHED, flow->reached, flow->nodes, flow->dependencies};
}
