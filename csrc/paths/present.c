/* Hops that take no time and chain at one instant. Gains spread breadth-first: each round takes
 * the present links that leave a node which gained in the round before. */
#include "paths/search.h"

static void list_link(tr_search *search, tr_link_list *lists, tr_nodes nodes, uint32_t event) {
    for (size_t i = 0; i < nodes.count; i++) {
        tr_link_list *list = lists + nodes.ids[i];
        tr_entry entry = {search->events.end[event], event, list->first};
        uint32_t index = tr_pool_add(&search->present.pool, entry);
        if (!tr_search_grew(search, index))
            return;
        list->first = index;
        list->length++;
    }
}

void tr_present_add(tr_search *search, uint32_t event) {
    tr_present *present = &search->present;
    uint32_t pair[2];
    list_link(search, present->leaving, tr_leaves_junctions(search, event, pair), event);
    if (present->entering != present->leaving)
        list_link(search, present->entering, tr_enters(search, event, pair), event);
}

static void drop_ended(tr_present *present, tr_link_list *list) {
    for (uint32_t *place = &list->first; *place;) {
        if (present->pool.entries.items[*place].time < present->since) {
            tr_pool_pop(&present->pool, place);
            list->length--;
        } else {
            place = &present->pool.entries.items[*place].next;
        }
    }
    list->ended = 0;
}

/* A list is cleaned once half of it has ended, which costs a constant for each link. */
static void count_ended(tr_present *present, tr_link_list *lists, tr_nodes nodes) {
    for (size_t i = 0; i < nodes.count; i++) {
        tr_link_list *list = lists + nodes.ids[i];
        if (++list->ended > list->length / 2)
            drop_ended(present, list);
    }
}

void tr_present_remove(tr_search *search, uint32_t event) {
    tr_present *present = &search->present;
    uint32_t pair[2];
    count_ended(present, present->leaving, tr_leaves(search, event, pair));
    if (present->entering != present->leaving)
        count_ended(present, present->entering, tr_enters(search, event, pair));
}

static void note_gain(tr_search *search, uint32_t node) {
    if (!search->stops[node].has_changed)
        tr_search_grew(search, TR_PUSH(search->present.changed_nodes, node));
    search->stops[node].has_changed = true;
}

/* Where nothing ever lapses, a hop between two nodes needs no label of its own. */
static void hop_directly(tr_search *search, uint32_t from, uint32_t to, int64_t departure) {
    uint32_t offered = search->stops[from].keeps, *kept = &search->stops[to].keeps;
    if (!offered || from == to)
        return;
    if (!*kept) {
        *kept = tr_slot_new(search);
        tr_label_clear(tr_slot(search, *kept), search->width);
    }
    if (tr_label_merge_hop(tr_slot(search, *kept), tr_slot(search, offered), departure,
                           search->width))
        note_gain(search, to);
}

void tr_present_take(tr_search *search, uint32_t event, int64_t now) {
    const tr_events *events = &search->events;
    int64_t departure = search->query.lasting ? TR_ANY_TIME : now;
    if (!events->set_offsets && !events->junctions && search->rule.max_wait == UINT64_MAX) {
        hop_directly(search, events->source[event], events->target[event], departure);
        if (!events->directed)
            hop_directly(search, events->target[event], events->source[event], departure);
        return;
    }
    uint32_t pair[2], slot = tr_search_board(search, event, now, departure);
    if (!slot)
        return;
    tr_nodes targets = tr_enters_junctions(search, event, pair);
    for (size_t i = 0; i < targets.count; i++)
        if (!tr_min_wait(&search->rule, targets.ids[i]) &&
            tr_search_arrive(search, targets.ids[i], now, slot))
            note_gain(search, targets.ids[i]);
    tr_slot_free(search, slot);
}

void tr_present_retake(tr_search *search, const tr_link_list *links) {
    tr_present *present = &search->present;
    bool allocated = TR_RESERVE(present->due_links, present->due_links.count + links->length);
    if (!tr_search_grew(search, allocated))
        return;
    for (uint32_t cursor = links->first, event; tr_present_next(present, &cursor, &event);) {
        if (!(present->is_due[event / 8] & 1 << event % 8)) {
            present->is_due[event / 8] |= 1 << event % 8;
            present->due_links.items[present->due_links.count++] = event;
        }
    }
}

void tr_present_spread(tr_search *search, int64_t now) {
    tr_present *present = &search->present;
    while ((present->changed_nodes.count || present->due_links.count) && !search->status) {
        for (size_t i = 0; i < present->changed_nodes.count; i++) {
            uint32_t node = present->changed_nodes.items[i];
            search->stops[node].has_changed = false;
            if (!search->events.junctions &&
                !(search->query.lasting && search->query.latest_starts))
                tr_results_update(search, node, now, tr_search_latest(search, node, now));
            tr_present_retake(search, present->leaving + node);
        }
        present->changed_nodes.count = 0;
        for (size_t i = 0; i < present->due_links.count; i++) {
            uint32_t event = present->due_links.items[i];
            present->is_due[event / 8] &= ~(1 << event % 8);
            tr_present_take(search, event, now);
        }
        present->due_links.count = 0;
    }
}

static void forget_links(tr_present *present, tr_nodes nodes) {
    for (size_t i = 0; i < nodes.count; i++) {
        tr_link_list *list = present->leaving + nodes.ids[i];
        while (list->first)
            tr_pool_pop(&present->pool, &list->first);
        list->length = 0;
    }
}

void tr_present_chain(tr_search *search, size_t first, size_t stop) {
    int64_t now = search->events.start[first];
    for (size_t event = first; event < stop; event++)
        tr_present_take(search, (uint32_t)event, now);
    if (!search->present.changed_nodes.count)
        return;
    for (size_t event = first; event < stop && !search->status; event++)
        tr_present_add(search, (uint32_t)event);
    tr_present_spread(search, now);
    uint32_t pair[2];
    for (size_t event = first; event < stop; event++)
        forget_links(&search->present, tr_leaves_junctions(search, event, pair));
}
