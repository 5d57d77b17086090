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
    uint8_t *block, *bytes;
    uint64_t *tallies;
    uint64_t full; /* the tally of all items together, which only that very sketch has */
    uint64_t weights[TR_RANK_LIMIT + 1];
    uint32_t highest_slot;
    bool started;
};

static uint64_t tally_of_everything(tr_slice *slice, const tr_sketch_shape *shape);

tr_slice *tr_slice_new(const tr_sketch_shape *shape, size_t offset, size_t width, size_t sketches,
                       tr_kernel kernel) {
    tr_slice *slice = tr_allocate(1, sizeof *slice);
    if (!slice)
        return NULL;
    *slice = (tr_slice){
        .kernels = tr_kernels_for(kernel, width),
        .precision = shape->precision,
        .offset = offset,
        .width = width,
        .block = tr_allocate(sketches + 2 + PAGE / width, width),
        .tallies = tr_allocate(sketches + 1, sizeof(uint64_t)),
        .full = UINT64_MAX,
    };
    if (!slice->block || !slice->tallies) {
        tr_slice_free(slice);
        return NULL;
    }
    /* A slot that straddles two pages would cost two page-table walks. */
    slice->bytes = slice->block + -(uintptr_t)slice->block % PAGE;
    if (shape->precision) {
        uint32_t top = tr_top_rank(shape->precision);
        for (uint32_t rank = 1; rank <= top; rank++)
            slice->weights[rank] =
                ((uint64_t)1 << tr_tally_split(shape->precision)) + ((uint64_t)1 << (top - rank));
        /* Components soon hold every node of a well-connected network, but never every event. */
        if (shape->measure != TR_EVENTS)
            slice->full = tally_of_everything(slice, shape);
    } else if (8 * offset < shape->universe) {
        size_t items = shape->universe - 8 * offset;
        slice->full = items < 8 * width ? items : 8 * width;
    }
    return slice;
}

void tr_slice_free(tr_slice *slice) {
    tr_release(slice->block);
    tr_release(slice->tallies);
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

static uint64_t tally_of_everything(tr_slice *slice, const tr_sketch_shape *shape) {
    uint64_t key = tr_sketch_key(shape), tally = 0;
    for (uint32_t item = 0; item < shape->universe; item++) {
        uint32_t code = tr_code(shape->precision, key, item);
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
    uint64_t left = slice->tallies[operation->left], right = slice->tallies[operation->right];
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
    uint64_t left = slice->tallies[operation->left], right = slice->tallies[operation->right];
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
    bool uncached = slice->highest_slot * slice->width > CACHED_UP_TO;
    uint32_t codes_start = 0, highest_slot = slice->highest_slot;
    for (size_t i = 0; i < count; i++) {
        tr_upcoming soon = {slot(slice, 0), slot(slice, 0)};
        if (uncached && i + TALLY_LOOKAHEAD < count) {
            tr_prefetch(slice->tallies + operations[i + TALLY_LOOKAHEAD].left);
            tr_prefetch(slice->tallies + operations[i + TALLY_LOOKAHEAD].right);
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
            slice->tallies[operation->dest] = tally;
        if (operation->report != TR_NONE)
            tallies[operation->report] += tally;
        highest_slot = operation->dest > highest_slot ? operation->dest : highest_slot;
    }
    slice->highest_slot = highest_slot;
}

void tr_slice_run(tr_slice *slice, const tr_operations *batch, uint64_t *tallies) {
    if (slice->precision) {
        run(slice, false, batch, tallies);
        return;
    }
    /* Events come in the order of their bits, so most slices stay empty for a long time. */
    slice->started |= batch->highest_code / 8 >= slice->offset;
    if (slice->started)
        run(slice, true, batch, tallies);
}
