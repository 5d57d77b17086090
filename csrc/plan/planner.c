/* The planner's public calls, which pass the work on to chains.c or windows.c. */
#include "plan/planner.h"

enum { LOOKAHEAD = 16 };

tr_planner *tr_planner_new(const tr_events *events, int64_t last_arrival, const tr_rule *rule,
                           const tr_node_query *node_query) {
    tr_planner *planner = tr_allocate(1, sizeof *planner);
    if (!planner)
        return NULL;
    planner->events = *events;
    planner->rule = *rule;
    planner->now = INT64_MAX;
    planner->reports_nodes = node_query && !node_query->by_contact;
    if (node_query)
        planner->node_query = *node_query;
    tr_chance_init(&planner->chance, rule);

    bool ready = tr_add_variable(&planner->builder);
    if (tr_next_instant_suffices(events, rule) && rule->min_wait && !planner->reports_nodes) {
        ready = ready && (planner->chains = tr_chains_new(planner));
    } else {
        ready = ready && (planner->windows = tr_windows_new(planner, last_arrival));
        ready = ready && (!tr_instants_chain(rule) || (planner->instant = tr_instant_new(planner)));
    }
    if (ready)
        return planner;
    tr_planner_free(planner);
    return NULL;
}

void tr_planner_free(tr_planner *planner) {
    tr_chains_free(planner->chains);
    tr_windows_free(planner->windows);
    tr_instant_free(planner->instant);
    tr_builder_clear(&planner->builder);
    tr_release(planner->weights.items);
    tr_release(planner);
}

static size_t bytes_of(const tr_planner *planner) {
    const tr_builder *builder = &planner->builder;
    size_t bytes = TR_BYTES(builder->steps) + TR_BYTES(builder->holders) +
                   TR_BYTES(builder->free_variables) + TR_BYTES(planner->weights);
    if (planner->chains)
        return bytes + tr_chains_bytes(planner);
    return bytes + tr_windows_bytes(planner) + (planner->instant ? tr_instant_bytes(planner) : 0);
}

static void begin_chunk(tr_planner *planner) {
    planner->builder.steps.count = planner->weights.count = planner->extra_work = 0;
}

static tr_status end_chunk(const tr_planner *planner, size_t planned, tr_plan_chunk *chunk) {
    *chunk = (tr_plan_chunk){
        .steps = planner->builder.steps.items,
        .step_count = planner->builder.steps.count,
        .weights = planner->weights.items,
        .weight_count = planner->weights.count,
        .planned = planned,
        .variables = (uint32_t)planner->builder.holders.count,
        .bytes = bytes_of(planner),
    };
    return planner->builder.status;
}

tr_status tr_planner_advance(tr_planner *planner, const tr_events *events, size_t position,
                             size_t work, tr_plan_chunk *chunk) {
    planner->events = *events;
    planner->position = position;
    begin_chunk(planner);
    (planner->chains ? tr_chains_plan : tr_windows_plan)(planner, work);
    if (planner->position > position)
        planner->now = tr_arrival(events, planner->position - 1);
    return end_chunk(planner, planner->position, chunk);
}

tr_status tr_planner_finish(tr_planner *planner, size_t count, tr_plan_chunk *chunk) {
    begin_chunk(planner);
    size_t done =
        planner->reports_nodes ? tr_windows_finish(planner, count) : planner->events.nodes;
    return end_chunk(planner, done, chunk);
}

size_t tr_note_arrivals(const tr_events *given, uint32_t blocks, uint32_t *blocks_needed) {
    const tr_events events = *given;
    size_t noted = 0;
    for (size_t position = 0; position < events.count; position++) {
        tr_prefetch_nodes(&events, position + LOOKAHEAD, blocks_needed, sizeof *blocks_needed);
        uint32_t pair[2];
        tr_nodes targets = tr_target_junctions(&events, position, pair);
        for (size_t i = 0; i < targets.count; i++) {
            uint32_t *needed = blocks_needed + targets.ids[i];
            noted += !*needed;
            *needed = *needed > blocks ? *needed : blocks;
        }
    }
    return noted;
}

void tr_planner_expire(tr_planner *planner, const tr_outlook *outlook) {
    /* A window that is reported must stay until its report is due. Shards add their reports up one
     * by one, so that moment must not depend on how often this is called. */
    if (!planner->reports_nodes)
        (planner->chains ? tr_chains_expire : tr_windows_expire)(planner, outlook);
}

size_t tr_planner_held(const tr_planner *planner, uint64_t *bits) {
    size_t held = 0;
    for (size_t variable = 1; variable < planner->builder.holders.count; variable++) {
        uint64_t is_held = planner->builder.holders.items[variable] != 0;
        bits[variable / 64] |= is_held << variable % 64;
        held += is_held;
    }
    return held;
}

size_t tr_planner_export(const tr_planner *planner, tr_departing *out) {
    return (planner->chains ? tr_chains_export : tr_windows_export)(planner, out);
}

tr_status tr_planner_import(tr_planner *planner, const tr_departing *departures, size_t count,
                            uint32_t highest) {
    tr_builder *builder = &planner->builder;
    while (builder->holders.count <= highest)
        if (!tr_add_variable(builder))
            return builder->status;
    builder->free_variables.count = 0;
    for (size_t i = 0; i < count; i++)
        (planner->chains ? tr_chains_import : tr_windows_import)(planner, departures[i]);
    return builder->status;
}
