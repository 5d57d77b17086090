#include "sketch/registers.h"

#include "base/vectorized.h"

#include <string.h>

static const tr_outliers NO_OUTLIERS;

/* Outliers are rare, so this many registers are first tested together for having one. */
enum { SEARCHED_AT_ONCE = 64 };

bool tr_packing_init(tr_packing *packing, uint32_t precision, uint32_t width, tr_kernel kernel) {
    *packing = (tr_packing){
        .kernels = tr_kernels_for(kernel, width / 2),
        .width = width,
        .top_rank = tr_top_rank(precision),
        .occupied = (uint64_t)1 << tr_tally_split(precision),
        .zeros = tr_allocate(width / 2, 1),
        .codes = tr_allocate(width, sizeof(uint32_t)),
    };
    for (uint32_t rank = 1; rank <= packing->top_rank; rank++)
        packing->weights[rank] = packing->occupied + ((uint64_t)1 << (packing->top_rank - rank));
    return packing->zeros && packing->codes;
}

void tr_packing_clear(tr_packing *packing) {
    tr_release(packing->zeros);
    tr_release(packing->codes);
}

uint32_t tr_outlier_rank(const tr_outliers *outliers, size_t index) {
    const uint32_t *code = outliers->codes;
    while (*code >> TR_RANK_BITS != index)
        code++;
    return *code & TR_RANK_LIMIT;
}

static inline void set_nibble(uint8_t *bytes, size_t index, uint32_t old, uint32_t nibble) {
    bytes[index / 2] ^= (uint8_t)((old ^ nibble) << index % 2 * 4);
}

/* The highest code of each register in two ascending lists. Returns how many those are. */
static size_t unite_codes(const uint32_t *one, size_t one_count, const uint32_t *other,
                          size_t other_count, uint32_t *out) {
    size_t i = 0, j = 0, count = 0;
    while (i < one_count || j < other_count) {
        bool is_first = j == other_count || (i < one_count && one[i] < other[j]);
        uint32_t code = is_first ? one[i++] : other[j++];
        count -= count && out[count - 1] >> TR_RANK_BITS == code >> TR_RANK_BITS;
        out[count++] = code;
    }
    return count;
}

static bool has_codes(const tr_outliers *outliers, const uint32_t *codes, size_t count) {
    return outliers && outliers->count == count &&
           !memcmp(outliers->codes, codes, count * sizeof *codes);
}

static tr_outliers *new_outliers(const tr_packing *packing, const uint32_t *codes, size_t count) {
    /* These are many and tiny, so the alignment of tr_allocate would cost time and room. */
    tr_outliers *outliers = malloc(sizeof *outliers + count * sizeof *codes);
    if (!outliers)
        return NULL;
    *outliers = (tr_outliers){.count = count};
    for (size_t i = 0; i < count; i++) {
        outliers->codes[i] = codes[i];
        outliers->sum += packing->weights[codes[i] & TR_RANK_LIMIT] - packing->occupied;
    }
    return outliers;
}

/* For a tally that leaves out the ranks of outliers so far. */
static inline void adopt_outliers(tr_buffer_head *head, tr_outliers *outliers) {
    tr_hold_outliers(outliers);
    tr_drop_outliers(head->outliers);
    head->outliers = outliers;
    head->tally += outliers ? outliers->sum : 0;
}

/* Raises the nibbles to the packing's first `count` codes, which include every outlier, and lists
 * those that are outliers. Where a `known` list has just those, it is shared. */
static bool place_outliers(const tr_packing *packing, tr_buffer buffer, size_t count,
                           tr_outliers *const known[2]) {
    tr_buffer_head *head = buffer.head;
    uint32_t *codes = packing->codes, base = head->base;
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t index = codes[i] >> TR_RANK_BITS, rank = codes[i] & TR_RANK_LIMIT;
        uint32_t old = tr_nibble(buffer.bytes, index);
        bool is_outlier = rank >= base + TR_OUTLIER;
        if (is_outlier)
            codes[kept++] = codes[i];
        if (old == TR_OUTLIER || rank <= base + old)
            continue;
        set_nibble(buffer.bytes, index, old, is_outlier ? TR_OUTLIER : rank - base);
        head->at_base -= !old;
        head->tally += is_outlier ? packing->occupied : packing->weights[rank];
        head->tally -= packing->weights[base + old];
    }
    /* Among equal lists the more popular wins, so that soon one is left. */
    tr_outliers *outliers = NULL;
    for (int i = 0; i < 2; i++)
        if (has_codes(known[i], codes, kept) &&
            (!outliers || known[i]->holders > outliers->holders))
            outliers = known[i];
    if (kept && !outliers && !(outliers = new_outliers(packing, codes, kept)))
        return false;
    adopt_outliers(head, outliers);
    return true;
}

/* Merges the nibbles onto the base of `left`, and leaves the ranks of outliers out of the tally. */
static inline void merge_nibbles(const tr_packing *packing, tr_buffer dest, tr_buffer left,
                                 const uint8_t *right, uint32_t drop, tr_upcoming soon) {
    uint32_t base = left.head->base;
    tr_nibble_sums sums = packing->kernels->merge_nibbles(
        dest.bytes, left.bytes, right, drop < 15 ? (uint8_t)drop : 15, packing->width / 2, soon);
    dest.head->base = base;
    dest.head->at_base = (uint32_t)sums.zeros;
    /* The sum is of 2^(14 + base - rank), and a tally's is of 2^(top rank - rank). */
    dest.head->tally = sums.zeros * packing->weights[base] +
                       (packing->width - sums.zeros) * packing->occupied +
                       (sums.sum << (packing->top_rank - base) >> 14);
}

/* May leave no register at the base. */
static inline bool merge_onto_higher(const tr_packing *packing, tr_buffer dest, tr_buffer higher,
                                     tr_buffer lower, tr_upcoming soon) {
    tr_outliers *const lists[2] = {higher.head->outliers, lower.head->outliers};
    merge_nibbles(packing, dest, higher, lower.bytes, higher.head->base - lower.head->base, soon);
    if (!lists[1] || lists[1] == lists[0]) {
        adopt_outliers(dest.head, lists[0]);
        return true;
    }
    const tr_outliers *one = lists[0] ? lists[0] : &NO_OUTLIERS, *other = lists[1];
    size_t count = unite_codes(one->codes, one->count, other->codes, other->count, packing->codes);
    return place_outliers(packing, dest, count, lists);
}

/* Raising the base by one is a merge with registers that all have that rank. */
static bool raise_base(const tr_packing *packing, tr_buffer buffer) {
    tr_upcoming nothing = {packing->zeros, packing->zeros};
    while (!buffer.head->at_base) {
        tr_buffer_head level = {.base = buffer.head->base + 1};
        if (!merge_onto_higher(packing, buffer, (tr_buffer){&level, packing->zeros}, buffer,
                               nothing))
            return false;
    }
    return true;
}

bool tr_merge_registers(const tr_packing *packing, tr_buffer dest, tr_buffer left, tr_buffer right,
                        tr_upcoming soon) {
    bool swap = left.head->base < right.head->base;
    return merge_onto_higher(packing, dest, swap ? right : left, swap ? left : right, soon) &&
           (dest.head->at_base || raise_base(packing, dest));
}

static bool insert_outlier(const tr_packing *packing, tr_buffer buffer, uint32_t code) {
    tr_outliers *const known[2] = {buffer.head->outliers, NULL};
    const tr_outliers *old = known[0] ? known[0] : &NO_OUTLIERS;
    buffer.head->tally -= old->sum;
    size_t count = unite_codes(old->codes, old->count, &code, 1, packing->codes);
    return place_outliers(packing, buffer, count, known);
}

bool tr_insert_codes(const tr_packing *packing, tr_buffer buffer, size_t offset,
                     const uint32_t *codes, size_t count) {
    const size_t width = packing->width;
    const uint32_t base = buffer.head->base;
    uint64_t gain = 0;
    uint32_t left_base = 0;
    for (size_t i = 0; i < count; i++) {
        size_t index = (codes[i] >> TR_RANK_BITS) - offset;
        uint32_t rank = codes[i] & TR_RANK_LIMIT;
        if (index >= width || rank <= base)
            continue;
        if (rank >= base + TR_OUTLIER) {
            if (!insert_outlier(packing, buffer, (uint32_t)index << TR_RANK_BITS | rank))
                return false;
            continue;
        }
        uint32_t old = tr_nibble(buffer.bytes, index);
        uint32_t nibble = rank - base > old ? rank - base : old;
        set_nibble(buffer.bytes, index, old, nibble);
        left_base += !old;
        gain += packing->weights[base + nibble] - packing->weights[base + old];
    }
    buffer.head->tally += gain;
    buffer.head->at_base -= left_base;
    return buffer.head->at_base || raise_base(packing, buffer);
}

TR_VECTORIZED void tr_unpack_registers(const tr_packing *packing, tr_buffer buffer,
                                       uint8_t *ranks) {
    const uint8_t base = buffer.head->base;
    TR_INDEPENDENT
    for (size_t i = 0, bytes = packing->width / 2; i < bytes; i++) {
        ranks[2 * i] = base + (buffer.bytes[i] & 15);
        ranks[2 * i + 1] = base + (buffer.bytes[i] >> 4);
    }
    const tr_outliers *outliers = buffer.head->outliers;
    for (size_t i = 0; outliers && i < outliers->count; i++)
        ranks[outliers->codes[i] >> TR_RANK_BITS] = outliers->codes[i] & TR_RANK_LIMIT;
}

static inline uint8_t at_most(uint8_t value, uint8_t limit) {
    return value < limit ? value : limit;
}

TR_VECTORIZED bool tr_pack_registers(const tr_packing *packing, tr_buffer buffer,
                                     const uint8_t *ranks) {
    const size_t width = packing->width;
    const uint8_t top = (uint8_t)packing->top_rank;
    uint8_t base = top;
    for (size_t i = 0; i < width; i++)
        base = at_most(base, ranks[i]);
    const uint8_t highest = at_most(base + TR_OUTLIER, top);
    TR_INDEPENDENT
    for (size_t i = 0; i < width / 2; i++)
        buffer.bytes[i] = (uint8_t)((at_most(ranks[2 * i + 1], highest) - base) << 4 |
                                    (at_most(ranks[2 * i], highest) - base));
    size_t count = 0;
    for (size_t first = 0; first < width && highest == base + TR_OUTLIER;
         first += SEARCHED_AT_ONCE) {
        size_t stop = width - first < SEARCHED_AT_ONCE ? width : first + SEARCHED_AT_ONCE;
        uint8_t has_outlier = 0;
        for (size_t i = first; i < stop; i++)
            has_outlier |= ranks[i] >= highest;
        for (size_t i = first; has_outlier && i < stop; i++)
            if (ranks[i] >= highest)
                packing->codes[count++] = (uint32_t)i << TR_RANK_BITS | at_most(ranks[i], top);
    }
    buffer.head->base = base;
    merge_nibbles(packing, buffer, buffer, packing->zeros, 0,
                  (tr_upcoming){packing->zeros, packing->zeros});
    return place_outliers(packing, buffer, count, (tr_outliers *const[2]){NULL, NULL});
}
