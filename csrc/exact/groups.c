#include "exact/groups.h"

#include <string.h>

/* Lists shorter than this are not worth thinning out. */
enum { SHORT_LIST = 64 };
/* A giant has listed at least one node in so many, which pays for clearing its flags. */
enum { GIANT_SHARE = 64 };
/* The room for entries, as a multiple of those in use. */
enum { SPARE_FACTOR = 8 };

bool tr_groups_init(tr_groups *all, uint32_t nodes, bool with_nodes) {
    all->nodes = nodes;
    if (with_nodes) {
        all->seen = tr_allocate(nodes, sizeof *all->seen);
        all->in_giant = tr_allocate(nodes, sizeof *all->in_giant);
    }
    return TR_PUSH(all->groups, (tr_group){0}) && (!with_nodes || (all->seen && all->in_giant));
}

void tr_groups_clear(tr_groups *all) {
    tr_release(all->groups.items);
    tr_release(all->listed);
    tr_release(all->seen);
    tr_release(all->in_giant);
}

uint32_t tr_group_new(tr_groups *all) {
    tr_group fresh = {.holders = 1, .first_departure = INT64_MAX, .last_arrival = INT64_MIN};
    uint32_t group = all->free_group;
    if (group) {
        all->free_group = all->groups.items[group].parent;
        tr_prefetch_group(all, all->free_group);
        all->groups.items[group] = fresh;
        return group;
    }
    if (all->groups.count < TR_NONE / 2 && TR_PUSH(all->groups, fresh))
        return (uint32_t)all->groups.count - 1;
    all->failed = true;
    return 0;
}

static inline void note_nodes(tr_groups *all, uint32_t distinct) {
    all->largest.nodes = distinct > all->largest.nodes ? distinct : all->largest.nodes;
}

/* Removes repeated nodes from the list. Those that stay move to its first entries. */
static void thin_out(tr_groups *all, tr_group *group) {
    tr_listed_node *listed = all->listed;
    uint32_t kept = 0;
    for (uint32_t i = 0, at = group->head; i < group->listed; i++, at = listed[at].next) {
        uint32_t node = listed[at].node;
        if (all->seen[node])
            continue;
        all->seen[node] = true;
        group->tail = kept++ ? listed[group->tail].next : group->head;
        listed[group->tail].node = node;
    }
    for (uint32_t i = 0, at = group->head; i < kept; i++, at = listed[at].next)
        all->seen[listed[at].node] = false;
    group->distinct = group->listed = kept;
    note_nodes(all, kept);
}

static inline void flag_node(tr_groups *all, uint32_t node) {
    all->giant_nodes += !all->in_giant[node];
    all->in_giant[node] = true;
    note_nodes(all, all->giant_nodes);
}

static void move_to_giant(tr_groups *all, tr_group *group) {
    for (uint32_t at = group->head; group->listed; group->listed--, at = all->listed[at].next)
        flag_node(all, all->listed[at].node);
}

static inline void prepend(tr_groups *all, uint32_t root, uint32_t head, uint32_t tail,
                           uint32_t length) {
    tr_group *group = all->groups.items + root;
    all->listed[tail].next = group->head;
    group->head = head;
    group->tail = group->listed ? group->tail : tail;
    group->listed += length;
    if (group->listed <= SHORT_LIST)
        return;
    if (!all->giant && group->listed > all->nodes / GIANT_SHARE) {
        all->giant = root;
        move_to_giant(all, group);
    } else if (group->listed / 2 > group->distinct && group->listed > all->largest.nodes / 8) {
        thin_out(all, group);
    }
}

/* Copies the lists to a new array with room to spare. Entries are never reused one by one, since
 * each of those would have to be fetched from memory first. */
static bool compact(tr_groups *all) {
    tr_group *groups = all->groups.items;
    size_t room = all->groups.count;
    for (size_t group = 0; group < all->groups.count; group++)
        room += SPARE_FACTOR * (size_t)groups[group].listed;
    tr_listed_node *old = all->listed;
    if (room > TR_NONE || !(all->listed = tr_allocate(room, sizeof *old))) {
        all->listed = old;
        return false;
    }
    uint32_t used = 0;
    for (tr_group *group = groups; group < groups + all->groups.count; group++) {
        uint32_t at = group->head;
        group->head = used;
        for (uint32_t i = 0; i < group->listed; i++, used++, at = old[at].next)
            all->listed[used] = (tr_listed_node){old[at].node, used + 1};
        group->tail = used - 1;
    }
    tr_release(old);
    all->listed_count = used, all->listed_room = (uint32_t)room;
    return true;
}

void tr_group_list_node(tr_groups *all, uint32_t root, uint32_t node) {
    if (root == all->giant) {
        flag_node(all, node);
    } else if (all->listed_count < all->listed_room || compact(all)) {
        uint32_t at = all->listed_count++;
        all->listed[at].node = node;
        prepend(all, root, at, at, 1);
    } else {
        all->failed = true;
    }
}

/* The larger group stays the root, which keeps the way to it short. */
uint32_t tr_group_join(tr_groups *all, uint32_t one, uint32_t other) {
    tr_group *groups = all->groups.items;
    uint32_t root = groups[one].events >= groups[other].events ? one : other;
    tr_group *kept = groups + root, *gone = groups + (one ^ other ^ root);
    gone->parent = tr_group_hold(all, root);
    tr_group_add_event(all, root, gone->first_departure, gone->last_arrival);
    kept->events += gone->events - 1;
    if (one == all->giant || other == all->giant) {
        move_to_giant(all, groups + (one ^ other ^ all->giant));
        all->giant = root;
    } else if (gone->listed) {
        prepend(all, root, gone->head, gone->tail, gone->listed);
        gone->listed = 0;
    }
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
    whole->listed = 0;
    if (whole == all->groups.items + all->giant) {
        memset(all->in_giant, 0, all->nodes * sizeof *all->in_giant);
        all->giant = all->giant_nodes = 0;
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
