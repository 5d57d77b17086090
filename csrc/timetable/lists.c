/* The junctions of each event: the changes at its nodes, and its stays. */
#include "base/events.h"

typedef struct {
    uint32_t *members; /* NULL when only counting */
    uint64_t count;
} listing;

static void list_changes(listing *list, const tr_node_junctions *changes, tr_nodes nodes) {
    for (size_t i = 0; i < nodes.count; i++) {
        uint64_t first = changes->offsets[nodes.ids[i]], stop = changes->offsets[nodes.ids[i] + 1];
        for (uint64_t at = first; at < stop && list->members; at++)
            list->members[list->count + (at - first)] = changes->members[at];
        list->count += stop - first;
    }
}

static void list_stay(listing *list, uint32_t first_stay, int64_t access) {
    uint32_t code = (uint32_t)(access >> 1);
    if (code && list->members)
        list->members[list->count] = first_stay + code - 1;
    list->count += code != 0;
}

void tr_list_junctions(const tr_events *given, const tr_node_junctions changes[2],
                       uint32_t first_stay, const int64_t *boarding, const int64_t *alighting,
                       uint64_t *offsets, uint32_t *members) {
    tr_events events = *given;
    events.mirrored = true; /* positions are then array indexes */
    const uint32_t *columns[2] = {events.source, events.target};
    listing list = {members, 0};
    for (size_t event = 0; event < events.count; event++) {
        int64_t access[2] = {boarding ? boarding[event] : 0, alighting ? alighting[event] : 0};
        for (int side = 0; side < 2; side++) {
            uint32_t pair[2];
            offsets[2 * event + side] = list.count;
            if (!(access[side] & TR_CLOSED))
                list_changes(&list, changes + side, tr_side(&events, event, columns[side], pair));
            list_stay(&list, first_stay, access[side]);
            if (!events.directed && access[!side] != access[side])
                list_stay(&list, first_stay, access[!side]);
        }
    }
    offsets[2 * events.count] = list.count;
}
