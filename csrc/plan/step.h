/* The flags of tr_step. */
#ifndef TR_STEP_H
#define TR_STEP_H

#include "base/events.h"

#define TR_FLAG 0x80000000u

static inline uint32_t tr_variable(uint32_t field) {
    return field & ~TR_FLAG;
}

static inline bool tr_is_reported(const tr_step *step) {
    return step->dest & TR_FLAG;
}

static inline bool tr_is_last_read(uint32_t operand) {
    return operand & TR_FLAG;
}

/* Starts loading a step's entries in a per-variable table. */
static inline void tr_prefetch_variables(const tr_step *step, const void *table, size_t size) {
    tr_prefetch((const char *)table + tr_variable(step->left) * size);
    tr_prefetch((const char *)table + tr_variable(step->right) * size);
    tr_prefetch((const char *)table + tr_variable(step->dest) * size);
}

#endif
