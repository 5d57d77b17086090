/* The flags of tr_step. */
#ifndef TR_STEP_H
#define TR_STEP_H

#include "events.h"

#define TR_FLAG 0x80000000u

static inline uint32_t tr_register(uint32_t field) {
    return field & ~TR_FLAG;
}

static inline bool tr_is_reported(const tr_step *step) {
    return step->dest & TR_FLAG;
}

static inline bool tr_is_last_read(uint32_t operand) {
    return operand & TR_FLAG;
}

/* Starts loading a step's entries in a per-register table. */
static inline void tr_prefetch_registers(const tr_step *step, const void *table, size_t size) {
    tr_prefetch((const char *)table + tr_register(step->left) * size);
    tr_prefetch((const char *)table + tr_register(step->right) * size);
    tr_prefetch((const char *)table + tr_register(step->dest) * size);
}

#endif
