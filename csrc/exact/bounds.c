/* Whatever follows a member of a component is a member too. So another event reaches at most
 *
 *     the members' items that the plan has met so far  +  its own share of the other items,
 *
 * To bound that share, follow the plan but add sizes wherever it unites sets. A sum counts an item
 * twice if both sets have it, so it is never too low. Near or above the percolation threshold, the
 * non-members form mostly small trees, where nothing is counted twice. */
#include "base/memory.h"
#include "plan/step.h"

enum { LOOKAHEAD = 16 };
enum { UNSEEN, SEEN, SEEN_IN_MEMBER };

struct tr_bounder {
    const uint8_t *members;
    uint64_t *shares;
    uint8_t *node_states; /* NULL when counting events */
    uint64_t items, member_items;
};

tr_bounder *tr_bounder_new(uint32_t nodes, uint32_t variables, bool by_nodes,
                           const uint8_t *members) {
    tr_bounder *bounder = tr_allocate(1, sizeof *bounder);
    if (!bounder)
        return NULL;
    bounder->members = members;
    bounder->shares = tr_allocate(variables, sizeof(uint64_t));
    if (by_nodes)
        bounder->node_states = tr_allocate(nodes, 1);
    if (bounder->shares && (!by_nodes || bounder->node_states))
        return bounder;
    tr_bounder_free(bounder);
    return NULL;
}

void tr_bounder_free(tr_bounder *bounder) {
    tr_release(bounder->shares);
    tr_release(bounder->node_states);
    tr_release(bounder);
}

/* Returns how many of the event's items are not among the members' so far. */
static inline uint64_t meet(tr_bounder *bounder, const tr_events *events, uint32_t position) {
    uint64_t number = events->first_position + position;
    bool is_member = bounder->members[number / 8] >> number % 8 & 1;
    if (!bounder->node_states) {
        bounder->items++;
        bounder->member_items += is_member;
        return !is_member;
    }
    uint64_t others = 0;
    tr_members members;
    tr_find_members(events, position, &members);
    for (int side = 0; side < 2; side++)
        for (size_t i = 0; i < members.sides[side].count; i++) {
            uint8_t *state = bounder->node_states + members.sides[side].ids[i];
            if (*state == SEEN_IN_MEMBER)
                continue;
            bounder->items += *state == UNSEEN;
            bounder->member_items += is_member;
            others += !is_member;
            *state = is_member ? SEEN_IN_MEMBER : SEEN;
        }
    return others;
}

void tr_bounder_run(tr_bounder *bounder, const tr_events *events, const tr_step *steps,
                    size_t count, int64_t *bounds) {
    uint64_t *shares = bounder->shares;
    for (size_t i = 0; i < count; i++) {
        if (i + LOOKAHEAD < count)
            tr_prefetch_variables(steps + i + LOOKAHEAD, shares, sizeof *shares);
        const tr_step *step = steps + i;
        uint64_t share = step->item == TR_NONE ? 0 : meet(bounder, events, step->item);
        share += shares[tr_variable(step->left)] + shares[tr_variable(step->right)];
        share = share < bounder->items ? share : bounder->items;
        shares[tr_variable(step->dest)] = share;
        shares[0] = 0;
        uint64_t bound = share + bounder->member_items;
        bound = bound < bounder->items ? bound : bounder->items;
        if (tr_is_reported(step))
            *bounds++ = tr_variable(step->dest) ? 0 : (int64_t)bound;
    }
}
