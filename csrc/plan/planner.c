#include "plan/planner.h"

tr_planner *tr_planner_new(const tr_events *events, const tr_rule *rule,
                           const tr_node_query *node_query) {
    tr_planner *planner = tr_allocate(1, sizeof *planner);
    if (!planner)
        return NULL;
    planner->events = *events;
    planner->rule = *rule;
    planner->reports_nodes = node_query && !node_query->by_contact;
    if (node_query)
        planner->node_query = *node_query;
    tr_chance_init(&planner->chance, rule);

    bool ready = tr_add_variable(&planner->builder);
    if (tr_next_instant_suffices(events, rule) && rule->min_wait && !planner->reports_nodes) {
        ready = ready && (planner->chains = tr_chains_new(planner));
    } else {
        ready = ready && (planner->windows = tr_windows_new(planner));
        ready = ready && (rule->min_wait || (planner->instant = tr_instant_new(planner)));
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

tr_status tr_planner_advance(tr_planner *planner, size_t count, tr_plan_chunk *chunk) {
    size_t left = planner->events.count - planner->position;
    size_t stop = planner->position + (count < left ? count : left);
    planner->builder.steps.count = planner->weights.count = 0;
    if (planner->chains)
        tr_chains_plan(planner, stop);
    else
        tr_windows_plan(planner, stop);
    bool finished = planner->position == planner->events.count &&
                    (!planner->reports_nodes || tr_windows_finish(planner, count));
    *chunk = (tr_plan_chunk){
        .steps = planner->builder.steps.items,
        .step_count = planner->builder.steps.count,
        .weights = planner->weights.items,
        .weight_count = planner->weights.count,
        .planned = planner->position,
        .variables = (uint32_t)planner->builder.holders.count,
        .finished = finished,
    };
    return planner->builder.status;
}
