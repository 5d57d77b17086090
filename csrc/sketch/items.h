/* What steps themselves add to a component: their events, or the nodes or spells of those.
 *
 * This is worked out for a strip of steps at a time. Inside the counter's loop, whose branches are
 * mostly mispredicted, every hash and every look-up of a node would be waited for. */
#ifndef TR_ITEMS_H
#define TR_ITEMS_H

#include "sketch/lists.h"

enum { TR_STRIP_STEPS = 256, TR_CODE_BITS = 23 };

typedef struct {
    TR_VECTOR(tr_item) items;
    size_t starts[TR_STRIP_STEPS + 1]; /* where each step's items begin */
} tr_strip;

/* For at most TR_STRIP_STEPS steps. False when memory ran out. */
bool tr_find_items(tr_strip *strip, const tr_sketch_shape *shape, const tr_events *events,
                   const tr_step *steps, size_t count);

static inline tr_item_list tr_items_of(const tr_strip *strip, size_t step) {
    size_t start = strip->starts[step];
    return (tr_item_list){strip->items.items + start, strip->starts[step + 1] - start};
}

#endif
