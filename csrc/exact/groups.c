#include "exact/groups.h"

/* Lists shorter than this are not worth thinning out. */
enum { SHORT_LIST = 64 };

bool tr_groups_init(tr_groups *all, uint32_t nodes, bool with_nodes) {
    all->nodes = nodes;
    return TR_PUSH(all->groups, (tr_group){0}) && TR_PUSH(all->listed, (tr_listed_node){0}) &&
           (!with_nodes || (all->seen = tr_allocate(nodes, 1)));
}

void tr_groups_clear(tr_groups *all) {
    tr_release(all->groups.items);
    tr_release(all->listed.items);
    tr_release(all->seen);
}

uint32_t tr_group_new(tr_groups *all) {
    tr_group fresh = {.holders = 1, .first_departure = INT64_MAX, .last_arrival = INT64_MIN};
    uint32_t group = all->free_group;
    if (group) {
        all->free_group = all->groups.items[group].parent;
        all->groups.items[group] = fresh;
        return group;
    }
    if (all->groups.count < TR_NONE / 2 && TR_PUSH(all->groups, fresh))
        return (uint32_t)all->groups.count - 1;
    all->failed = true;
    return 0;
}

/* Removes repeated nodes from the list, whose first node always stays. */
static void thin_out(tr_groups *all, tr_group *group) {
    tr_listed_node *listed = all->listed.items;
    for (uint32_t *link = &group->head, at; (at = *link);) {
        if (all->seen[listed[at].node]) {
            *link = listed[at].next;
            listed[at].next = all->free_listed;
            all->free_listed = at;
            group->listed--;
        } else {
            all->seen[listed[at].node] = true;
            group->tail = at;
            link = &listed[at].next;
        }
    }
    for (uint32_t at = group->head; at; at = listed[at].next)
        all->seen[listed[at].node] = false;
    group->distinct = group->listed;
    all->largest.nodes = group->listed > all->largest.nodes ? group->listed : all->largest.nodes;
}

static void append(tr_groups *all, tr_group *group, uint32_t head, uint32_t tail, uint32_t length) {
    *(group->listed ? &all->listed.items[group->tail].next : &group->head) = head;
    group->tail = tail;
    group->listed += length;
    if (group->listed > SHORT_LIST && group->listed / 2 > group->distinct &&
        group->listed > all->largest.nodes / 8)
        thin_out(all, group);
}

void tr_group_list_node(tr_groups *all, uint32_t root, uint32_t node) {
    uint32_t at = all->free_listed;
    if (at) {
        all->free_listed = all->listed.items[at].next;
    } else if (all->listed.count < TR_NONE && TR_RESERVE(all->listed, all->listed.count + 1)) {
        at = (uint32_t)all->listed.count++;
    } else {
        all->failed = true;
        return;
    }
    all->listed.items[at] = (tr_listed_node){node, 0};
    append(all, all->groups.items + root, at, at, 1);
}

/* The larger group stays the root, which keeps the way to it short. */
uint32_t tr_group_join(tr_groups *all, uint32_t one, uint32_t other) {
    tr_group *groups = all->groups.items;
    uint32_t root = groups[one].events >= groups[other].events ? one : other;
    tr_group *kept = groups + root, *gone = groups + (one ^ other ^ root);
    gone->parent = tr_group_hold(all, root);
    tr_group_add_event(all, root, gone->first_departure, gone->last_arrival);
    kept->events += gone->events - 1;
    if (gone->listed)
        append(all, kept, gone->head, gone->tail, gone->listed);
    return root;
}

static void note_component(tr_groups *all, tr_group *whole) {
    tr_weak_sizes *largest = &all->largest;
    uint64_t lifetime = tr_gap(whole->first_departure, whole->last_arrival);
    largest->lifetime = lifetime > largest->lifetime ? lifetime : largest->lifetime;
    largest->events = whole->events > largest->events ? whole->events : largest->events;
    all->squares += (unsigned __int128)whole->events * whole->events;
    if (whole->listed > largest->nodes)
        thin_out(all, whole);
    if (whole->listed) {
        all->listed.items[whole->tail].next = all->free_listed;
        all->free_listed = whole->head;
    }
}

void tr_group_end(tr_groups *all, uint32_t group) {
    tr_group *groups = all->groups.items;
    do {
        uint32_t parent = groups[group].parent;
        if (!parent)
            note_component(all, groups + group);
        groups[group].parent = all->free_group;
        all->free_group = group;
        group = parent;
    } while (group && !--groups[group].holders);
}
