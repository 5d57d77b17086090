/* The buffers of one slice, and which slot holds which. Slots with the same contents can share a
 * buffer, which is changed only while it has one holder. Buffer 0 is empty, and slot 0 holds it. */
#ifndef TR_BUFFERS_H
#define TR_BUFFERS_H

#include "sketch/registers.h"

typedef struct {
    size_t bytes; /* of each */
    TR_VECTOR(uint32_t) of_slot;
    TR_VECTOR(tr_buffer_head) heads;
    TR_VECTOR(uint32_t) unused;
    TR_VECTOR(uint8_t) room;
    uint8_t *first; /* where in the room buffer 0 starts */
} tr_buffers;

/* Makes room for the slots 0 to `highest`, so that taking a buffer cannot fail. */
bool tr_buffers_reserve(tr_buffers *buffers, size_t highest);
void tr_buffers_clear(tr_buffers *buffers);

static inline tr_buffer tr_buffer_at(const tr_buffers *buffers, uint32_t number) {
    return (tr_buffer){buffers->heads.items + number, buffers->first + number * buffers->bytes};
}

/* One that the caller holds, with any contents. The latest to be dropped is likely still cached. */
static inline uint32_t tr_take_buffer(tr_buffers *buffers) {
    uint32_t number = buffers->unused.count ? buffers->unused.items[--buffers->unused.count]
                                            : (uint32_t)buffers->heads.count++;
    buffers->heads.items[number].holders = 1;
    return number;
}

static inline uint32_t tr_hold_buffer(tr_buffers *buffers, uint32_t number) {
    buffers->heads.items[number].holders++;
    return number;
}

/* An unused buffer keeps its outliers until it gets new contents, so this needs no branch. */
static inline void tr_drop_buffer(tr_buffers *buffers, uint32_t number) {
    buffers->unused.items[buffers->unused.count] = number;
    buffers->unused.count += !--buffers->heads.items[number].holders;
}

/* Exchanges a held buffer for one with the same contents and no other holder. */
uint32_t tr_own_buffer(tr_buffers *buffers, uint32_t number);

#endif
