/* One range of bytes of every sketch. Each slot's tally is kept beside it, so only a real merge has
 * to sum anything up. A slot that is empty, or holds all that exists, is known by its tally alone
 * and its bytes are never touched. */
#include "base/events.h"
#include "sketch/kernels.h"
#include "sketch/tally.h"

#include <string.h>

enum { PAGE = 4096, TALLY_LOOKAHEAD = 12, BYTES_LOOKAHEAD = 3, CACHED_UP_TO = 8 << 20 };

struct tr_slice {
    const tr_kernels *kernels;
    uint32_t precision;
    size_t offset, width;
    TR_VECTOR(uint8_t) room;
    uint8_t *bytes; /* where in the room slot 0 starts */
    TR_VECTOR(uint64_t) tallies;
    uint64_t full; /* the tally of all items together, which only that very sketch has */
    uint64_t weights[TR_RANK_LIMIT + 1];
    bool started;
};

static uint64_t tally_of_all_nodes(tr_slice *slice, const tr_sketch_shape *shape,
                                   const uint64_t *node_hashes);

/* Makes room for the slots 0 to `highest`. They start on a page, because a slot that straddles two
 * would cost two page-table walks. */
static bool make_room(tr_slice *slice, size_t highest) {
    size_t used = slice->tallies.count * slice->width;
    size_t old_start = used ? (size_t)(slice->bytes - slice->room.items) : 0;
    if (!TR_RESERVE(slice->tallies, highest + 1) ||
        !TR_RESERVE(slice->room, (highest + 1) * slice->width + PAGE))
        return false;
    slice->tallies.count = highest + 1;
    slice->bytes = slice->room.items + -(uintptr_t)slice->room.items % PAGE;
    if (slice->bytes != slice->room.items + old_start)
        memmove(slice->bytes, slice->room.items + old_start, used);
    return true;
}

tr_slice *tr_slice_new(const tr_sketch_shape *shape, const uint64_t *node_hashes, size_t offset,
                       size_t width, tr_kernel kernel) {
    tr_slice *slice = tr_allocate(1, sizeof *slice);
    if (!slice)
        return NULL;
    *slice = (tr_slice){
        .kernels = tr_kernels_for(kernel, width),
        .precision = shape->precision,
        .offset = offset,
        .width = width,
        .full = UINT64_MAX,
    };
    if (!make_room(slice, 0)) {
        tr_slice_free(slice);
        return NULL;
    }
    if (shape->precision) {
        uint32_t top = tr_top_rank(shape->precision);
        for (uint32_t rank = 1; rank <= top; rank++)
            slice->weights[rank] =
                ((uint64_t)1 << tr_tally_split(shape->precision)) + ((uint64_t)1 << (top - rank));
        /* Components soon hold every node of a well-connected network, but never every event. */
        if (shape->measure != TR_EVENTS && shape->measure != TR_MASS)
            slice->full = tally_of_all_nodes(slice, shape, node_hashes);
    } else if (8 * offset < shape->universe) {
        size_t items = shape->universe - 8 * offset;
        slice->full = items < 8 * width ? items : 8 * width;
    }
    return slice;
}

void tr_slice_free(tr_slice *slice) {
    tr_release(slice->room.items);
    tr_release(slice->tallies.items);
    tr_release(slice);
}

static inline uint8_t *slot(const tr_slice *slice, uint32_t index) {
    return slice->bytes + index * slice->width;
}

/* The byte that a code changes; at least the width if it belongs to another slice. */
static inline size_t byte_of(const tr_slice *slice, bool bits, uint32_t code) {
    return (code >> (bits ? 3 : TR_RANK_BITS)) - slice->offset;
}

static inline uint64_t insert(const tr_slice *slice, bool bits, uint8_t *byte, uint32_t code) {
    uint8_t old = *byte;
    if (bits) {
        *byte = old | (uint8_t)(1 << code % 8);
        return *byte != old;
    }
    uint8_t rank = code & TR_RANK_LIMIT;
    rank = rank > old ? rank : old;
    *byte = rank;
    return slice->weights[rank] - slice->weights[old];
}

static inline uint64_t merge(const tr_slice *slice, bool bits, const tr_operation *operation,
                             tr_upcoming soon) {
    uint8_t *dest = slot(slice, operation->dest);
    const uint8_t *left = slot(slice, operation->left), *right = slot(slice, operation->right);
    if (bits)
        return slice->kernels->merge_bits(dest, left, right, slice->width, soon);
    tr_register_sums sums = slice->kernels->merge_registers(dest, left, right, slice->width, soon);
    return (sums.occupied << tr_tally_split(slice->precision)) +
           (sums.sum >> (TR_RANK_LIMIT - tr_top_rank(slice->precision)));
}

/* Adds codes to a slot whose tally is `tally`, and returns the new tally. */
static inline uint64_t insert_all(const tr_slice *slice, bool bits, uint8_t *bytes, uint64_t tally,
                                  const uint32_t *codes, size_t count) {
    for (size_t i = 0; i < count; i++) {
        size_t at = byte_of(slice, bits, codes[i]);
        if (at >= slice->width)
            continue;
        if (!tally)
            memset(bytes, 0, slice->width);
        tally += insert(slice, bits, bytes + at, codes[i]);
    }
    return tally;
}

static uint64_t tally_of_all_nodes(tr_slice *slice, const tr_sketch_shape *shape,
                                   const uint64_t *node_hashes) {
    uint64_t key = tr_sketch_key(shape), tally = 0;
    for (size_t node = 0; node < shape->universe; node++) {
        uint32_t code = tr_code(shape->precision, key, node_hashes[node]);
        tally = insert_all(slice, false, slot(slice, 0), tally, &code, 1);
    }
    return tally;
}

/* The tally that a slot would have with the codes. Undoing them is far cheaper than a copy. */
static inline uint64_t tally_with(const tr_slice *slice, bool bits, uint8_t *bytes, uint64_t tally,
                                  const uint32_t *codes, size_t count) {
    uint8_t before[TR_LONGEST_LIST];
    for (size_t i = 0; i < count; i++)
        if (byte_of(slice, bits, codes[i]) < slice->width)
            before[i] = bytes[byte_of(slice, bits, codes[i])];
    tally = insert_all(slice, bits, bytes, tally, codes, count);
    for (size_t i = 0; i < count; i++)
        if (byte_of(slice, bits, codes[i]) < slice->width)
            bytes[byte_of(slice, bits, codes[i])] = before[i];
    return tally;
}

static inline uint64_t apply(const tr_slice *slice, bool bits, const tr_operation *operation,
                             const uint32_t *codes, size_t count, tr_upcoming soon) {
    uint64_t left = slice->tallies.items[operation->left],
             right = slice->tallies.items[operation->right];
    bool is_full = left == slice->full || right == slice->full;
    uint8_t *dest = slot(slice, operation->dest);
    if (left && right && !is_full)
        return insert_all(slice, bits, dest, merge(slice, bits, operation, soon), codes, count);
    if (soon.one != slot(slice, 0))
        tr_fetch_whole(soon, slice->width);
    if (is_full)
        return slice->full;
    if (!operation->dest)
        return tally_with(slice, bits, slot(slice, operation->left), left, codes, count);
    uint32_t only = left ? operation->left : operation->right;
    if ((left || right) && only != operation->dest)
        memcpy(dest, slot(slice, only), slice->width);
    return insert_all(slice, bits, dest, left | right, codes, count);
}

/* The slots that an operation will read whole, or else slot 0. Single bytes are fetched here. */
static inline tr_upcoming look_ahead(const tr_slice *slice, bool bits,
                                     const tr_operation *operation, const uint32_t *codes) {
    tr_upcoming none = {slot(slice, 0), slot(slice, 0)};
    uint64_t left = slice->tallies.items[operation->left],
             right = slice->tallies.items[operation->right];
    if (left == slice->full || right == slice->full || !(left || right))
        return none;
    if (operation->right)
        return (tr_upcoming){slot(slice, operation->left), slot(slice, operation->right)};
    if (operation->dest && operation->dest != operation->left)
        return (tr_upcoming){slot(slice, operation->left), none.other};
    for (size_t i = operation[-1].codes_end; i < operation->codes_end; i++)
        if (byte_of(slice, bits, codes[i]) < slice->width)
            tr_prefetch(slot(slice, operation->left) + byte_of(slice, bits, codes[i]));
    return none;
}

static inline __attribute__((always_inline)) void
run(tr_slice *slice, bool bits, const tr_operations *batch, uint64_t *tallies) {
    const tr_operation *operations = batch->operations.items;
    size_t count = batch->operations.count;
    bool uncached = slice->tallies.count * slice->width > CACHED_UP_TO;
    uint32_t codes_start = 0;
    for (size_t i = 0; i < count; i++) {
        tr_upcoming soon = {slot(slice, 0), slot(slice, 0)};
        if (uncached && i + TALLY_LOOKAHEAD < count) {
            tr_prefetch(slice->tallies.items + operations[i + TALLY_LOOKAHEAD].left);
            tr_prefetch(slice->tallies.items + operations[i + TALLY_LOOKAHEAD].right);
            /* The first lines go early, to have their pages looked up in time. */
            tr_prefetch(slot(slice, operations[i + TALLY_LOOKAHEAD].left));
            tr_prefetch(slot(slice, operations[i + TALLY_LOOKAHEAD].right));
            soon = look_ahead(slice, bits, operations + i + BYTES_LOOKAHEAD, batch->codes.items);
        }
        const tr_operation *operation = operations + i;
        uint64_t tally = apply(slice, bits, operation, batch->codes.items + codes_start,
                               operation->codes_end - codes_start, soon);
        codes_start = operation->codes_end;
        if (operation->dest)
            slice->tallies.items[operation->dest] = tally;
        if (operation->report != TR_NONE)
            tallies[operation->report] += tally;
    }
}

tr_status tr_slice_run(tr_slice *slice, const tr_operations *batch, uint64_t *tallies) {
    /* Events come in the order of their bits, so most slices of bits stay empty for a long time. */
    slice->started |= slice->precision || batch->highest_code / 8 >= slice->offset;
    if (!slice->started)
        return TR_OK;
    if (!make_room(slice, batch->slots))
        return TR_NO_MEMORY;
    if (slice->precision)
        run(slice, false, batch, tallies);
    else
        run(slice, true, batch, tallies);
    return TR_OK;
}
