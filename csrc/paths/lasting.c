/* Lasting links. Only the instants at which a link starts or ends matter.
 *
 * A node that is connected to a source at present has the start TR_ANY_TIME, and its hops are its
 * distance in the present graph. A link that starts can only improve labels, and the gain spreads.
 * A link that ends may leave nodes without a neighbour one hop nearer to the source. Those nodes
 * fall back on the paths that started at that last instant, with the hops they had then; if other
 * links still connect them, taking those again gives their new distances. */
#include "paths/search.h"

static const void *label_of(const tr_search *search, uint32_t node) {
    return tr_slot(search, search->stops[node].keeps);
}

/* Notes which of `lanes` at a link's targets may have depended on the slot. */
static void doubt_targets(tr_search *search, uint32_t event, uint32_t slot, tr_lanes lanes) {
    tr_losses *losses = &search->losses;
    uint32_t pair[2];
    tr_nodes targets = tr_enters(search, event, pair);
    for (size_t i = 0; i < targets.count; i++) {
        uint32_t node = targets.ids[i];
        if (search->stops[node].keeps == slot)
            continue;
        tr_lanes doubted =
            lanes & tr_label_supports(tr_slot(search, slot), label_of(search, node), search->width);
        if (doubted && !losses->doubted[node])
            tr_search_grew(search, TR_PUSH(losses->doubted_nodes, node));
        losses->doubted[node] |= doubted;
    }
}

/* Those of `lanes` in which no present link leads to the node from one hop nearer. */
static tr_lanes unsupported(const tr_search *search, uint32_t node, tr_lanes lanes) {
    const tr_present *present = &search->present;
    uint32_t cursor = present->entering[node].first, event, pair[2];
    while (lanes && tr_present_next(present, &cursor, &event)) {
        tr_nodes sources = tr_leaves(search, event, pair);
        for (size_t i = 0; i < sources.count && lanes; i++)
            if (sources.ids[i] != node && search->stops[sources.ids[i]].keeps)
                lanes &= ~tr_label_supports(label_of(search, sources.ids[i]),
                                            label_of(search, node), search->width);
    }
    return lanes;
}

static void disconnect(tr_search *search, uint32_t node, tr_lanes lanes, int64_t last_instant) {
    const tr_present *present = &search->present;
    tr_stop *stop = search->stops + node;
    uint32_t cursor = present->leaving[node].first, event;
    while (tr_present_next(present, &cursor, &event))
        doubt_targets(search, event, stop->keeps, lanes);
    tr_label label = tr_label_at(tr_slot(search, stop->keeps), search->width);
    for (; lanes; lanes &= lanes - 1)
        label.start[tr_first_lane(lanes)] = last_instant;
    if (!stop->has_lost)
        tr_search_grew(search, TR_PUSH(search->losses.lost_nodes, node));
    stop->has_lost = true;
}

static void settle_doubts(tr_search *search, int64_t last_instant) {
    tr_losses *losses = &search->losses;
    while (losses->doubted_nodes.count && !search->status) {
        uint32_t node = losses->doubted_nodes.items[--losses->doubted_nodes.count];
        tr_lanes lost = unsupported(search, node, losses->doubted[node]);
        losses->doubted[node] = 0;
        if (lost)
            disconnect(search, node, lost, last_instant);
    }
    while (losses->lost_nodes.count) {
        uint32_t node = losses->lost_nodes.items[--losses->lost_nodes.count];
        search->stops[node].has_lost = false;
        tr_present_retake(search, search->present.entering + node);
    }
    tr_present_spread(search, last_instant);
}

/* All links that end together go at once: each of them was there for paths that started then. */
static void end_links_before(tr_search *search, int64_t now) {
    tr_departing link;
    while (!search->status && tr_departures_take(&search->under_way, ~now, 1, &link)) {
        int64_t last_instant = ~link.time;
        search->present.since = last_instant + 1;
        do {
            uint32_t slot = tr_search_gather(search, link.node, last_instant);
            if (slot)
                doubt_targets(search, link.node, slot, ~(tr_lanes)0);
            tr_slot_free(search, slot);
            tr_present_remove(search, link.node);
        } while (tr_departures_take(&search->under_way, ~last_instant, 0, &link));
        settle_doubts(search, last_instant);
    }
}

void tr_lasting_pass(tr_search *search, size_t first, size_t stop) {
    int64_t now = search->events.start[first];
    end_links_before(search, now);
    for (uint32_t event = (uint32_t)first; event < stop && !search->status; event++) {
        tr_departing link = {~search->events.end[event], event, 0};
        tr_search_grew(search, tr_departures_add(&search->under_way, link));
        tr_present_add(search, event);
        tr_present_take(search, event, now);
    }
    tr_present_spread(search, now);
}

void tr_lasting_finish(tr_search *search) {
    end_links_before(search, INT64_MAX);
    for (uint32_t node = 0; node < search->events.nodes && !search->status; node++)
        if (search->stops[node].keeps)
            tr_results_update(search, node, search->last_end, search->stops[node].keeps);
}
