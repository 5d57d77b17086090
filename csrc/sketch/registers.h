/* HyperLogLog registers in four bits each, since merging is bound by memory. Nothing is lost.
 *
 * The ranks of one sketch lie close together. So a register is stored as a nibble: how far it is
 * above the base, which is the lowest of them all. Nibble 15 stands for an outlier, whose rank is
 * in a list. About one register in 3,000 is one. Apache DataSketches' HLL_4 has the same idea. */
#ifndef TR_REGISTERS_H
#define TR_REGISTERS_H

#include "sketch/kernels.h"
#include "sketch/tally.h"

#include <stdlib.h>

enum { TR_OUTLIER = 15 };

/* Never changed, and so shared by the many sketches that have the same outliers. */
typedef struct {
    size_t holders, count;
    uint64_t sum;     /* their share of the tally's low part */
    uint32_t codes[]; /* ascending, with registers counted from the slice's first */
} tr_outliers;

/* What is known of a buffer without reading its bytes. Bits use only the first two. The alignment
 * keeps a head within the one cache line that is fetched for it. */
typedef struct {
    _Alignas(32) uint64_t tally;
    uint32_t holders;
    uint32_t base : 8, at_base : 24; /* how many registers have that rank; never none */
    tr_outliers *outliers;           /* or NULL */
} tr_buffer_head;

/* One slice's range of a sketch. */
typedef struct {
    tr_buffer_head *head;
    uint8_t *bytes;
} tr_buffer;

/* What all the buffers of a slice have in common. */
typedef struct {
    const tr_kernels *kernels;
    uint32_t width, top_rank;
    uint64_t occupied;                   /* one register in the tally's high part */
    uint64_t weights[TR_RANK_LIMIT + 1]; /* what a register of each rank adds to the tally */
    uint8_t *zeros;                      /* a buffer's bytes, all 0 */
    uint32_t *codes;                     /* room for an outlier in every register */
} tr_packing;

/* These and the other functions that return a bool return false when memory ran out. */
bool tr_packing_init(tr_packing *packing, uint32_t precision, uint32_t width, tr_kernel kernel);
void tr_packing_clear(tr_packing *packing);

static inline tr_outliers *tr_hold_outliers(tr_outliers *outliers) {
    if (outliers)
        outliers->holders++;
    return outliers;
}

static inline void tr_drop_outliers(tr_outliers *outliers) {
    if (outliers && !--outliers->holders)
        free(outliers);
}

static inline uint32_t tr_nibble(const uint8_t *bytes, size_t index) {
    return bytes[index / 2] >> index % 2 * 4 & 15;
}

uint32_t tr_outlier_rank(const tr_outliers *outliers, size_t index);

static inline uint32_t tr_register(tr_buffer buffer, size_t index) {
    uint32_t nibble = tr_nibble(buffer.bytes, index);
    return nibble == TR_OUTLIER ? tr_outlier_rank(buffer.head->outliers, index)
                                : buffer.head->base + nibble;
}

/* `dest` may be either operand. */
bool tr_merge_registers(const tr_packing *packing, tr_buffer dest, tr_buffer left, tr_buffer right,
                        tr_upcoming soon);

/* Takes codes of the whole sketch, and passes over those of other slices. */
bool tr_insert_codes(const tr_packing *packing, tr_buffer buffer, size_t offset,
                     const uint32_t *codes, size_t count);

/* To and from a byte for each register. */
void tr_unpack_registers(const tr_packing *packing, tr_buffer buffer, uint8_t *ranks);
bool tr_pack_registers(const tr_packing *packing, tr_buffer buffer, const uint8_t *ranks);

#endif
