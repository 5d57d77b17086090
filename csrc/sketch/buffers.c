#include "sketch/buffers.h"

#include <string.h>

enum { PAGE = 4096 };

/* Buffers start on a page, because one that straddles two would cost two page-table walks. */
static bool make_room(tr_buffers *buffers, size_t count) {
    size_t used = buffers->heads.count * buffers->bytes;
    size_t old_start = used ? (size_t)(buffers->first - buffers->room.items) : 0;
    if (!TR_RESERVE(buffers->room, count * buffers->bytes + PAGE))
        return false;
    buffers->first = buffers->room.items + -(uintptr_t)buffers->room.items % PAGE;
    if (buffers->first != buffers->room.items + old_start)
        memmove(buffers->first, buffers->room.items + old_start, used);
    return true;
}

bool tr_buffers_reserve(tr_buffers *buffers, size_t highest) {
    if (highest < buffers->of_slot.count)
        return true;
    /* A union may need one besides its operands, and the slice may keep one for good. */
    size_t slots = highest + 1, most = slots + 2;
    if (!TR_RESERVE(buffers->of_slot, slots) || !TR_RESERVE(buffers->heads, most) ||
        !TR_RESERVE(buffers->unused, most) || !make_room(buffers, most))
        return false;
    buffers->heads.count += !buffers->heads.count;
    buffers->heads.items[0].holders += (uint32_t)(slots - buffers->of_slot.count);
    buffers->of_slot.count = slots;
    return true;
}

void tr_buffers_clear(tr_buffers *buffers) {
    for (size_t i = 0; i < buffers->heads.count; i++)
        tr_drop_outliers(buffers->heads.items[i].outliers);
    tr_release(buffers->of_slot.items);
    tr_release(buffers->heads.items);
    tr_release(buffers->unused.items);
    tr_release(buffers->room.items);
}

uint32_t tr_own_buffer(tr_buffers *buffers, uint32_t number) {
    tr_buffer shared = tr_buffer_at(buffers, number);
    if (shared.head->holders == 1)
        return number;
    shared.head->holders--;
    uint32_t own = tr_take_buffer(buffers);
    tr_buffer copy = tr_buffer_at(buffers, own);
    tr_hold_outliers(shared.head->outliers);
    tr_drop_outliers(copy.head->outliers);
    *copy.head = *shared.head;
    copy.head->holders = 1;
    memcpy(copy.bytes, shared.bytes, buffers->bytes);
    return own;
}
