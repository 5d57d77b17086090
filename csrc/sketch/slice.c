/* One range of every sketch. The fastest merge is one that moves no bytes, so a result that equals
 * an operand shares that operand's buffer. A union of a buffer with itself, with the empty one or
 * with one that holds all that exists is then known from the buffers' numbers alone.
 *
 * `bits` is a constant wherever it is passed, so each kind of sketch gets a loop of its own. */
#include "base/events.h"
#include "sketch/buffers.h"

#include <string.h>

#define INLINED static inline __attribute__((always_inline))

/* A slot leads to a head, and that to bytes. Each is fetched some operations before the next. The
 * first two are fetched for a burst of operations, so that their pages are looked up together. */
enum {
    BURST = 16,
    BYTES_LOOKAHEAD = 4,
    HEAD_LOOKAHEAD = 8,
    SLOT_LOOKAHEAD = HEAD_LOOKAHEAD + BURST
};
enum { CACHED_UP_TO = 2 << 20 };

struct tr_slice {
    const tr_kernels *kernels;
    bool bits;
    size_t offset, width;
    tr_packing packing; /* for registers */
    tr_buffers buffers;
    uint8_t *pending;     /* `width` zeros, on which `tally_with` makes its notes */
    uint64_t full;        /* the tally of all items together, which only that very sketch has */
    uint32_t full_buffer; /* the one that all such sketches share; TR_NONE until there is one */
    bool started, failed;
};

typedef struct {
    const uint32_t *first, *end;
} code_range;

/* The register or byte that a code is for; at least the width if it belongs to another slice. */
INLINED size_t place_of(const tr_slice *slice, bool bits, uint32_t code) {
    return (code >> (bits ? 3 : TR_RANK_BITS)) - slice->offset;
}

/* As far as can be told without reading the buffer's bytes. */
INLINED bool may_change(const tr_slice *slice, bool bits, tr_buffer buffer, uint32_t code) {
    return (place_of(slice, bits, code) < slice->width) &
           (bits || (code & TR_RANK_LIMIT) > buffer.head->base);
}

/* The register or byte at a place, before and after a code is added. */
INLINED uint32_t value_at(bool bits, tr_buffer buffer, size_t place) {
    return bits ? buffer.bytes[place] : tr_register(buffer, place);
}

INLINED uint32_t value_with(bool bits, uint32_t value, uint32_t code) {
    uint32_t rank = code & TR_RANK_LIMIT;
    return bits ? value | 1 << code % 8 : rank > value ? rank : value;
}

/* The tally that a buffer would have with the codes, which is far cheaper than a copy. */
INLINED uint64_t tally_with(const tr_slice *slice, bool bits, tr_buffer buffer, code_range codes) {
    const uint64_t *weights = slice->packing.weights;
    uint64_t tally = buffer.head->tally;
    for (const uint32_t *code = codes.first; code < codes.end; code++) {
        if (!may_change(slice, bits, buffer, *code))
            continue;
        size_t place = place_of(slice, bits, *code);
        uint32_t old =
            slice->pending[place] ? slice->pending[place] : value_at(bits, buffer, place);
        uint32_t new = slice->pending[place] = (uint8_t)value_with(bits, old, *code);
        tally += bits ? new != old : weights[new] - weights[old];
    }
    for (const uint32_t *code = codes.first; code < codes.end; code++)
        if (place_of(slice, bits, *code) < slice->width)
            slice->pending[place_of(slice, bits, *code)] = 0;
    return tally;
}

INLINED void insert(tr_slice *slice, bool bits, tr_buffer buffer, code_range codes) {
    if (!bits) {
        size_t count = (size_t)(codes.end - codes.first);
        slice->failed |=
            !tr_insert_codes(&slice->packing, buffer, slice->offset, codes.first, count);
        return;
    }
    for (const uint32_t *code = codes.first; code < codes.end; code++) {
        size_t place = place_of(slice, bits, *code);
        if (place >= slice->width)
            continue;
        uint32_t old = buffer.bytes[place], new = value_with(bits, old, *code);
        buffer.bytes[place] = (uint8_t)new;
        buffer.head->tally += new != old;
    }
}

/* This and `united` take a held buffer, and return a held one in its place. */
INLINED uint32_t with_codes(tr_slice *slice, bool bits, uint32_t held, code_range codes) {
    tr_buffer buffer = tr_buffer_at(&slice->buffers, held);
    for (; codes.first < codes.end; codes.first++) {
        if (!may_change(slice, bits, buffer, *codes.first))
            continue;
        uint32_t old = value_at(bits, buffer, place_of(slice, bits, *codes.first));
        if (value_with(bits, old, *codes.first) == old)
            continue;
        held = tr_own_buffer(&slice->buffers, held);
        insert(slice, bits, tr_buffer_at(&slice->buffers, held), codes);
        break;
    }
    return held;
}

INLINED uint32_t united(tr_slice *slice, bool bits, uint32_t held, uint32_t other, code_range codes,
                        tr_upcoming soon) {
    tr_buffers *buffers = &slice->buffers;
    tr_buffer left = tr_buffer_at(buffers, held), right = tr_buffer_at(buffers, other);
    uint64_t left_tally = left.head->tally;
    uint32_t result =
        left.head->holders == 1 ? tr_hold_buffer(buffers, held) : tr_take_buffer(buffers);
    tr_buffer dest = tr_buffer_at(buffers, result);
    if (bits)
        dest.head->tally =
            slice->kernels->merge_bits(dest.bytes, left.bytes, right.bytes, slice->width, soon);
    else if (!tr_merge_registers(&slice->packing, dest, left, right, soon))
        slice->failed = true;
    if (!slice->failed)
        insert(slice, bits, dest, codes);

    /* Any change shows in the tally. Among equals the more popular wins, so that soon one is left.
     */
    bool is_left = dest.head->tally == left_tally, is_right = dest.head->tally == right.head->tally;
    is_right &= !is_left || result == held || right.head->holders >= left.head->holders;
    uint32_t kept = tr_hold_buffer(buffers, is_right ? other : is_left ? held : result);
    tr_drop_buffer(buffers, held);
    tr_drop_buffer(buffers, result);
    return kept;
}

/* The one of two buffers that is known to hold the other, or else TR_NONE. */
INLINED uint32_t superset_of(const tr_slice *slice, uint32_t left, uint32_t right) {
    bool is_left = !right | (left == right) | (left == slice->full_buffer);
    bool is_right = !left | (right == slice->full_buffer);
    return is_left ? left : is_right ? right : TR_NONE;
}

static void share_full_buffer(tr_slice *slice, uint32_t slot) {
    tr_buffers *buffers = &slice->buffers;
    if (slice->full_buffer == TR_NONE)
        slice->full_buffer = tr_hold_buffer(buffers, buffers->of_slot.items[slot]);
    tr_hold_buffer(buffers, slice->full_buffer);
    tr_drop_buffer(buffers, buffers->of_slot.items[slot]);
    buffers->of_slot.items[slot] = slice->full_buffer;
}

/* Returns the result's tally. */
INLINED uint64_t apply(tr_slice *slice, bool bits, const tr_operation *operation, code_range codes,
                       tr_upcoming soon) {
    tr_buffers *buffers = &slice->buffers;
    uint32_t *of_slot = buffers->of_slot.items;
    uint32_t left = of_slot[operation->left], right = of_slot[operation->right];
    bool is_full = left == slice->full_buffer || right == slice->full_buffer;
    uint32_t superset = is_full ? slice->full_buffer : superset_of(slice, left, right);
    if (superset != TR_NONE && soon.one != buffers->first)
        tr_fetch_whole(soon, buffers->bytes);
    if (is_full) {
        if (operation->dest && of_slot[operation->dest] != slice->full_buffer)
            share_full_buffer(slice, operation->dest);
        return slice->full;
    }
    if (!operation->dest)
        return tally_with(slice, bits, tr_buffer_at(buffers, left), codes);
    uint32_t held = tr_hold_buffer(buffers, superset == TR_NONE ? left : superset);
    tr_drop_buffer(buffers, of_slot[operation->dest]);
    held = superset == TR_NONE ? united(slice, bits, held, right, codes, soon)
                               : with_codes(slice, bits, held, codes);
    of_slot[operation->dest] = held;
    uint64_t tally = buffers->heads.items[held].tally;
    if (tally == slice->full)
        share_full_buffer(slice, operation->dest);
    return tally;
}

/* The buffers that an operation will read whole, or else buffer 0. Single bytes are fetched here.
 */
INLINED tr_upcoming look_ahead(const tr_slice *slice, bool bits, const tr_operation *operation,
                               const uint32_t *codes) {
    const tr_buffers *buffers = &slice->buffers;
    uint32_t left = buffers->of_slot.items[operation->left];
    uint32_t right = buffers->of_slot.items[operation->right];
    uint32_t superset = superset_of(slice, left, right);
    if (superset == TR_NONE) {
        tr_buffer one = tr_buffer_at(buffers, left), other = tr_buffer_at(buffers, right);
        tr_prefetch(one.head->outliers ? (void *)one.head->outliers : one.head);
        tr_prefetch(other.head->outliers ? (void *)other.head->outliers : other.head);
        return (tr_upcoming){one.bytes, other.bytes};
    }
    tr_upcoming nothing = {buffers->first, buffers->first};
    tr_buffer only = tr_buffer_at(buffers, superset);
    if (!superset || superset == slice->full_buffer)
        return nothing;
    bool is_shared = operation->dest != operation->left || only.head->holders > 1;
    for (size_t i = operation[-1].codes_end; i < operation->codes_end; i++) {
        if (!may_change(slice, bits, only, codes[i]))
            continue;
        if (operation->dest && is_shared)
            return (tr_upcoming){only.bytes, nothing.other};
        tr_prefetch(only.bytes + place_of(slice, bits, codes[i]) / (bits ? 1 : 2));
    }
    return nothing;
}

INLINED void fetch_heads(const tr_slice *slice, const tr_operation *operation) {
    const tr_buffers *buffers = &slice->buffers;
    const uint32_t *of_slot = buffers->of_slot.items;
    tr_prefetch(of_slot + operation[SLOT_LOOKAHEAD].left);
    tr_prefetch(of_slot + operation[SLOT_LOOKAHEAD].right);
    uint32_t left = of_slot[operation[HEAD_LOOKAHEAD].left];
    uint32_t right = of_slot[operation[HEAD_LOOKAHEAD].right];
    tr_prefetch(tr_buffer_at(buffers, left).head);
    tr_prefetch(tr_buffer_at(buffers, right).head);
    /* The first lines of a merge go early, to have their pages looked up in time. */
    uint32_t merges = -(uint32_t)(superset_of(slice, left, right) == TR_NONE);
    tr_prefetch(tr_buffer_at(buffers, left & merges).bytes);
    tr_prefetch(tr_buffer_at(buffers, right & merges).bytes);
}

INLINED void run(tr_slice *slice, bool bits, const tr_operations *batch, uint64_t *tallies) {
    const tr_buffers *buffers = &slice->buffers;
    const tr_operation *operations = batch->operations.items;
    const uint32_t *all_codes = batch->codes.items ? batch->codes.items : &batch->highest_code;
    size_t count = batch->operations.count;
    code_range codes = {all_codes, all_codes};
    for (size_t first = 0; first < count && !slice->failed; first += BURST) {
        size_t in_use = (buffers->heads.count - buffers->unused.count) * buffers->bytes;
        bool looks_ahead = in_use > CACHED_UP_TO && first + SLOT_LOOKAHEAD + BURST < count;
        const tr_operation *operation = operations + first;
        const tr_operation *end = operations + (first + BURST < count ? first + BURST : count);
        for (size_t k = 0; looks_ahead && k < BURST; k++)
            fetch_heads(slice, operation + k);
        for (; operation < end && !slice->failed; operation++) {
            tr_upcoming soon = {buffers->first, buffers->first};
            if (looks_ahead)
                soon = look_ahead(slice, bits, operation + BYTES_LOOKAHEAD, all_codes);
            codes = (code_range){codes.end, all_codes + operation->codes_end};
            uint64_t tally = apply(slice, bits, operation, codes, soon);
            if (operation->report != TR_NONE)
                tallies[operation->report] += tally;
        }
    }
}

tr_status tr_slice_run(tr_slice *slice, const tr_operations *batch, uint64_t *tallies) {
    /* Events come in the order of their bits, so most slices of bits stay empty for a long time. */
    slice->started |= !slice->bits || batch->highest_code / 8 >= slice->offset;
    if (!slice->started)
        return TR_OK;
    if (!tr_buffers_reserve(&slice->buffers, batch->slots))
        return TR_NO_MEMORY;
    if (slice->bits)
        run(slice, true, batch, tallies);
    else
        run(slice, false, batch, tallies);
    return slice->failed ? TR_NO_MEMORY : TR_OK;
}

static uint32_t buffer_of(const tr_buffers *buffers, uint32_t slot) {
    return slot < buffers->of_slot.count ? buffers->of_slot.items[slot] : 0;
}

void tr_slice_buffers(const tr_slice *slice, const uint32_t *slots, size_t count,
                      uint32_t *buffers) {
    for (size_t i = 0; i < count; i++)
        buffers[i] = buffer_of(&slice->buffers, slots[i]);
}

void tr_slice_get(const tr_slice *slice, const uint32_t *slots, size_t count, uint8_t *rows) {
    for (size_t i = 0; i < count; i++, rows += slice->width) {
        tr_buffer buffer = tr_buffer_at(&slice->buffers, buffer_of(&slice->buffers, slots[i]));
        if (slice->bits)
            memcpy(rows, buffer.bytes, slice->width);
        else
            tr_unpack_registers(&slice->packing, buffer, rows);
    }
}

static bool fill(tr_slice *slice, tr_buffer buffer, const uint8_t *row) {
    if (!slice->bits)
        return tr_pack_registers(&slice->packing, buffer, row);
    tr_upcoming nothing = {slice->buffers.first, slice->buffers.first};
    buffer.head->tally = slice->kernels->merge_bits(buffer.bytes, row, row, slice->width, nothing);
    return true;
}

tr_status tr_slice_set(tr_slice *slice, uint32_t first, const uint32_t *which, size_t count,
                       const uint8_t *rows, uint32_t *scratch) {
    tr_buffers *buffers = &slice->buffers;
    if (!tr_buffers_reserve(buffers, first + count - 1))
        return TR_NO_MEMORY;
    slice->started = true;
    for (size_t i = 0; i < count; i++) {
        uint32_t *held = buffers->of_slot.items + first + i, *of_row = scratch + which[i];
        tr_drop_buffer(buffers, *held);
        if (*of_row) {
            *held = tr_hold_buffer(buffers, *of_row);
            continue;
        }
        *held = *of_row = tr_take_buffer(buffers);
        if (!fill(slice, tr_buffer_at(buffers, *held), rows + which[i] * slice->width))
            return TR_NO_MEMORY;
    }
    return TR_OK;
}

static uint64_t tally_of_all_nodes(const tr_slice *slice, const tr_sketch_shape *shape,
                                   const uint64_t *node_hashes) {
    uint64_t key = tr_sketch_key(shape), tally = 0;
    uint8_t *ranks = slice->pending;
    for (size_t node = 0; node < shape->universe; node++) {
        uint32_t code = tr_code(shape->precision, key, node_hashes[node]);
        size_t place = place_of(slice, false, code);
        if (place < slice->width)
            ranks[place] = (uint8_t)value_with(false, ranks[place], code);
    }
    for (size_t place = 0; place < slice->width; place++)
        tally += slice->packing.weights[ranks[place]];
    memset(ranks, 0, slice->width);
    return tally;
}

tr_slice *tr_slice_new(const tr_sketch_shape *shape, const uint64_t *node_hashes, size_t offset,
                       size_t width, tr_kernel kernel) {
    tr_slice *slice = tr_allocate(1, sizeof *slice);
    if (!slice)
        return NULL;
    bool bits = !shape->precision;
    *slice = (tr_slice){
        .kernels = tr_kernels_for(kernel, width),
        .bits = bits,
        .offset = offset,
        .width = width,
        .buffers.bytes = bits ? width : width / 2,
        .pending = tr_allocate(width, 1),
        .full = UINT64_MAX,
        .full_buffer = TR_NONE,
    };
    if (!slice->pending || !tr_buffers_reserve(&slice->buffers, 0) ||
        (!bits && !tr_packing_init(&slice->packing, shape->precision, (uint32_t)width, kernel))) {
        tr_slice_free(slice);
        return NULL;
    }
    if (!bits) {
        slice->buffers.heads.items[0].at_base = (uint32_t)width;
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
    tr_buffers_clear(&slice->buffers);
    tr_packing_clear(&slice->packing);
    tr_release(slice->pending);
    tr_release(slice);
}
