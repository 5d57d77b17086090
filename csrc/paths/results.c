/* Each pair's best values so far, their history if a profile is wanted, and the rows they give. */
#include "paths/search.h"

static bool add_record(tr_search *search, tr_stop *stop) {
    tr_results *results = &search->results;
    size_t first = results->details.count, count = first + search->width;
    bool allocated = TR_RESERVE(results->latencies, count) &&
                     TR_RESERVE(results->distances, count) && TR_RESERVE(results->details, count);
    if (!tr_search_grew(search, allocated))
        return false;
    for (size_t pair = first; pair < count; pair++) {
        results->latencies.items[pair] = INT64_MAX;
        results->distances.items[pair] = TR_NONE;
        results->details.items[pair].sf_length = TR_NONE;
    }
    results->latencies.count = results->distances.count = results->details.count = count;
    stop->record = (uint32_t)(count / search->width);
    return true;
}

static size_t pair_of(const tr_search *search, uint32_t node, size_t lane) {
    return (search->stops[node].record - 1) * search->width + lane;
}

void tr_results_exclude(tr_search *search, uint32_t node, size_t lane) {
    if (add_record(search, search->stops + node)) {
        search->results.latencies.items[pair_of(search, node, lane)] = -1;
        search->results.distances.items[pair_of(search, node, lane)] = 0;
    }
}

static tr_change present_values(const tr_results *results, size_t pair, int64_t time) {
    const tr_pair_details *details = results->details.items + pair;
    return (tr_change){
        .time = time,
        .latency = results->latencies.items[pair],
        .sf_start = details->sf_start,
        .distance = results->distances.items[pair],
        .sf_length = details->sf_length,
    };
}

/* Changes at one time share a row. */
static void log_change(tr_search *search, size_t pair, int64_t time) {
    tr_results *results = &search->results;
    tr_pair_details *details = results->details.items + pair;
    uint32_t last = details->last_change;
    if (!last || results->changes.items[last].time != time) {
        size_t index = results->changes.count ? results->changes.count : 1;
        if (index == UINT32_MAX)
            search->status = TR_TOO_LARGE;
        if (!tr_search_grew(search, TR_RESERVE(results->changes, index + 1)))
            return;
        results->changes.count = index + 1;
        results->rows++;
        *(last ? &results->changes.items[last].next : &details->first_change) = (uint32_t)index;
        details->last_change = (uint32_t)index;
    }
    results->changes.items[details->last_change] = present_values(results, pair, time);
}

/* Arrivals come in order, so of equally good paths the first has the earliest start. */
static void improve(tr_search *search, size_t pair, int64_t arrival, tr_label label, size_t lane) {
    tr_results *results = &search->results;
    tr_pair_details *details = results->details.items + pair;
    int64_t *latency = results->latencies.items + pair;
    uint32_t *distance = results->distances.items + pair;
    int64_t start = label.start[lane] < arrival ? label.start[lane] : arrival;
    bool is_shorter = label.fewest_hops[lane] < *distance;
    bool is_faster = arrival - start < *latency ||
                     (arrival - start == *latency && label.fast_hops[lane] < details->sf_length);
    if (*distance == TR_NONE) {
        details->earliest_arrival = arrival;
        results->rows += !search->query.profile;
    }
    if (is_shorter) {
        *distance = label.fewest_hops[lane];
        if (arrival == details->earliest_arrival)
            details->foremost_length = *distance;
    }
    if (is_faster) {
        *latency = arrival - start;
        details->sf_length = label.fast_hops[lane];
        details->sf_start = start;
    }
    if (search->query.profile && (is_shorter || is_faster))
        log_change(search, pair, arrival);
}

void tr_results_update(tr_search *search, uint32_t node, int64_t arrival, uint32_t slot) {
    const tr_results *results = &search->results;
    if (search->query.targets && !search->stops[node].is_target)
        return;
    if (search->query.latest_starts)
        arrival = search->last_end;
    if (!search->stops[node].record && !add_record(search, search->stops + node))
        return;
    size_t first = pair_of(search, node, 0);
    tr_label label = tr_label_at(tr_slot(search, slot), search->width);
    tr_lanes lanes = tr_label_contenders(label.start, arrival, results->latencies.items + first,
                                         results->distances.items + first, search->width);
    for (; lanes; lanes &= lanes - 1)
        improve(search, first + tr_first_lane(lanes), arrival, label, tr_first_lane(lanes));
}

void tr_results_finish(tr_search *search) {
    tr_results *results = &search->results;
    size_t records = results->details.count / search->width;
    if (!tr_search_grew(search, TR_RESERVE(results->reached, records)))
        return;
    for (uint32_t node = 0; node < search->events.nodes; node++)
        if (search->stops[node].record)
            results->reached.items[results->reached.count++] = node;
}

static void step_to_next_pair(tr_results *results) {
    if (++results->next_target == results->reached.count) {
        results->next_target = 0;
        results->next_lane++;
    }
}

/* Moves the cursor to a pair with paths, if it is not at one. */
static size_t find_pair(tr_search *search) {
    tr_results *results = &search->results;
    for (;; step_to_next_pair(results)) {
        uint32_t node = results->reached.items[results->next_target];
        size_t pair = pair_of(search, node, results->next_lane);
        if (results->distances.items[pair] && results->distances.items[pair] != TR_NONE)
            return pair;
    }
}

void tr_search_rows(tr_search *search, size_t count, const tr_path_columns *columns) {
    tr_results *results = &search->results;
    for (size_t row = 0; row < count; row++) {
        size_t pair = find_pair(search);
        const tr_pair_details *details = results->details.items + pair;
        uint32_t logged = results->next_change ? results->next_change : details->first_change;
        tr_change values =
            logged ? results->changes.items[logged] : present_values(results, pair, 0);
        columns->source[row] = search->query.sources[results->next_lane];
        columns->target[row] = results->reached.items[results->next_target];
        columns->time[row] = values.time;
        columns->distance[row] = values.distance;
        columns->latency[row] = values.latency;
        columns->sf_length[row] = values.sf_length;
        columns->sf_start[row] = values.sf_start;
        columns->earliest_arrival[row] = details->earliest_arrival;
        columns->foremost_length[row] = details->foremost_length;
        if (!(results->next_change = values.next))
            step_to_next_pair(results);
    }
}
