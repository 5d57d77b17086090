/* Takes random networks from hashes to sizes with the best kernel, and prints checksums. */
#include "base/memory.h"
#include "draws.h"

#include <assert.h>
#include <inttypes.h>
#include <stdio.h>

enum { EVENTS = 6000, NODES = 700, LABEL_BYTES = 3, DELAY = 7 };

static int64_t starts[EVENTS], ends[EVENTS], sizes[EVENTS];
static uint32_t sources[EVENTS], targets[EVENTS];
static uint64_t node_hashes[NODES], event_hashes[EVENTS], pair_hashes[2 * EVENTS], tallies[EVENTS];

typedef struct {
    TR_VECTOR(tr_step) steps;
    size_t first; /* the steps before it were dropped */
    uint32_t variables;
} whole_plan;

static tr_events random_events(bool directed, bool delayed, bool mirrored) {
    static uint8_t labels[NODES * LABEL_BYTES];
    static uint32_t lengths[NODES];
    for (size_t i = 0; i < sizeof labels; i++) {
        labels[i] = (uint8_t)draw();
        lengths[i / LABEL_BYTES] = LABEL_BYTES;
    }
    tr_hash_labels(labels, lengths, NODES, 0, node_hashes);
    for (size_t i = 0; i < EVENTS; i++) {
        starts[i] = i ? starts[i - 1] + (int64_t)(draw() % 3) : -1000;
        ends[i] = starts[i] + DELAY;
        sources[i] = draw() % (NODES / 2);
        targets[i] = directed ? draw() % NODES : NODES / 2 + draw() % (NODES / 2);
    }
    tr_events events = {.count = EVENTS,
                        .start = starts,
                        .end = delayed ? ends : starts,
                        .source = sources,
                        .target = targets,
                        .node_hashes = node_hashes,
                        .nodes = NODES,
                        .directed = directed,
                        .delayed = delayed,
                        .mirrored = mirrored};
    tr_hash_events(&events, 0, NULL, NULL, event_hashes, pair_hashes);
    events.event_hashes = event_hashes;
    events.pair_hashes = pair_hashes;
    return events;
}

static whole_plan make_plan(const tr_events *events, const tr_rule *rule) {
    int64_t last_arrival = events->mirrored ? ~starts[EVENTS - 1] : events->end[0];
    tr_planner *planner = tr_planner_new(events, last_arrival, rule, NULL);
    whole_plan plan = {0};
    for (tr_plan_chunk chunk = {0}; chunk.planned < EVENTS; plan.variables = chunk.variables) {
        assert(tr_planner_advance(planner, events, chunk.planned, EVENTS, &chunk) == TR_OK);
        for (size_t i = 0; i < chunk.step_count; i++)
            assert(TR_PUSH(plan.steps, chunk.steps[i]));
    }
    tr_planner_free(planner);
    tr_liveness liveness = {.live = tr_allocate(plan.variables / 64 + 1, sizeof(uint64_t))};
    tr_mark_last_reads(&liveness, plan.steps.items, plan.steps.count);
    assert(liveness.reports == EVENTS);
    plan.first = liveness.dropped;
    tr_release(liveness.live);
    return plan;
}

static tr_kernel best_kernel(void) {
    tr_kernel kernel = TR_NEON;
    while (!tr_kernel_supported(kernel))
        kernel--;
    return kernel;
}

static void print_sizes(const tr_events *events, const whole_plan *plan, tr_measure measure,
                        uint32_t precision) {
    tr_sketch_shape shape = {.measure = measure,
                             .precision = precision,
                             .cutoff = 16,
                             .universe = measure == TR_EVENTS ? EVENTS : NODES,
                             .seed = 5};
    size_t width = precision ? 1u << precision : (shape.universe / 512 + 1) * 64;
    tr_counter *counter = tr_counter_new(&shape);
    tr_operations *batch = tr_operations_new();
    tr_slice *slice = tr_slice_new(&shape, node_hashes, 0, width, best_kernel());
    tr_estimator *estimator = tr_estimator_new(&shape);
    assert(tr_counter_run(counter, events, plan->variables, plan->steps.items + plan->first,
                          plan->steps.count - plan->first, batch, tallies) == TR_OK);
    assert(tr_counter_used(counter).merges > 0);
    assert(tr_slice_run(slice, batch, tallies) == TR_OK);
    tr_estimate(estimator, tallies, EVENTS, sizes);
    printf("measure %d, precision %u: tallies %" PRIx64 ", sizes %" PRIx64 "\n", measure, precision,
           checksum(tallies, sizeof tallies), checksum(sizes, sizeof sizes));
    tr_estimator_free(estimator);
    tr_slice_free(slice);
    tr_operations_free(batch);
    tr_counter_free(counter);
}

int main(void) {
    const tr_rule rules[] = {
        {.min_wait = 1, .max_wait = 3000, .transmission = 1},
        {.min_wait = 0, .max_wait = 5000, .transmission = 0.9, .seed = 3},
        {.min_wait = 1,
         .max_wait = INT64_MAX,
         .memory_low = 4000,
         .memory_divisor = 1,
         .transmission = 1},
    };
    for (int kind = 0; kind < 8; kind++) {
        tr_events events = random_events(kind & 1, kind & 2, kind & 4);
        for (size_t rule = 0; rule < sizeof rules / sizeof *rules; rule++) {
            whole_plan plan = make_plan(&events, &rules[rule]);
            for (uint32_t precision = 0; precision <= 12; precision += 6) {
                print_sizes(&events, &plan, TR_EVENTS, precision);
                print_sizes(&events, &plan, TR_NODES, precision);
            }
            tr_release(plan.steps.items);
        }
    }
}
