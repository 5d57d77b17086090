/* A look inside the counter, for other parts of the core. */
#ifndef TR_COUNTER_H
#define TR_COUNTER_H

#include "sketch/lists.h"

/* The slot of a variable that is alive. If that is 0, its component is in `list`. */
uint32_t tr_counter_held(const tr_counter *counter, uint32_t variable, tr_item_list *list);

#endif
