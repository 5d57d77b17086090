/* Emitting steps, and recycling the variables that a planner no longer holds.
 *
 * After a failure every new value is the empty variable and `status` stays set, so planners need
 * not check each call. */
#ifndef TR_BUILDER_H
#define TR_BUILDER_H

#include "base/memory.h"
#include "plan/step.h"

typedef struct {
    TR_VECTOR(tr_step) steps;
    /* Per variable. Being read at random, the count is a byte, and only its excess is wider. */
    TR_VECTOR(uint8_t) holders;
    TR_VECTOR(uint32_t) excess_holders, free_variables;
    tr_status status;
} tr_builder;

/* False on failure. The first call makes the empty variable. */
bool tr_add_variable(tr_builder *builder);
void tr_builder_clear(tr_builder *builder);

static inline uint32_t tr_fail(tr_builder *builder, tr_status status) {
    builder->status = status;
    return 0;
}

static inline uint32_t tr_hold(tr_builder *builder, uint32_t value) {
    if (builder->holders.items[value] == UINT8_MAX)
        builder->excess_holders.items[value]++;
    else
        builder->holders.items[value] += value != 0;
    return value;
}

/* Whether this holder is the last cannot be predicted, so it decides no branch. */
static inline void tr_drop(tr_builder *builder, uint32_t value) {
    uint8_t left = builder->holders.items[value];
    if (left == UINT8_MAX && builder->excess_holders.items[value]) {
        builder->excess_holders.items[value]--;
        return;
    }
    left -= value != 0;
    builder->free_variables.items[builder->free_variables.count] = value;
    builder->free_variables.count += !left;
    builder->holders.items[value] = left;
}

/* `tr_emit`, for a caller that has seen to a free variable and to room for the step. */
static inline uint32_t tr_emit_unchecked(tr_builder *builder, uint32_t left, uint32_t right,
                                         uint32_t item, bool reported) {
    uint32_t dest = builder->free_variables.items[--builder->free_variables.count];
    builder->steps.items[builder->steps.count++] =
        (tr_step){dest | (reported ? TR_FLAG : 0), left, right == left ? 0 : right, item};
    builder->holders.items[dest] = 1;
    return dest;
}

/* A new value, which the caller holds. */
static inline uint32_t tr_emit(tr_builder *builder, uint32_t left, uint32_t right, uint32_t item,
                               bool reported) {
    if (!builder->free_variables.count && !tr_add_variable(builder))
        return 0;
    if (!TR_RESERVE(builder->steps, builder->steps.count + 1))
        return tr_fail(builder, TR_NO_MEMORY);
    return tr_emit_unchecked(builder, left, right, item, reported);
}

/* Replaces the held value `*into` by its union with `other`. */
static inline void tr_absorb_reporting(tr_builder *builder, uint32_t *into, uint32_t other,
                                       bool reported) {
    if (!other || other == *into)
        return;
    uint32_t old = *into;
    *into = old ? tr_emit(builder, old, other, TR_NONE, reported) : tr_hold(builder, other);
    tr_drop(builder, old);
}

static inline void tr_absorb(tr_builder *builder, uint32_t *into, uint32_t other) {
    tr_absorb_reporting(builder, into, other, false);
}

/* Collects the operands of one event's step, uniting all but two in steps of their own. */
typedef struct {
    uint32_t left, right, partial;
} tr_operands;

static inline void tr_gather(tr_builder *builder, tr_operands *operands, uint32_t value) {
    if (!value || value == operands->left || value == operands->right)
        return;
    if (operands->left) {
        uint32_t united = tr_emit(builder, operands->left, operands->right, TR_NONE, false);
        tr_drop(builder, operands->partial);
        operands->right = operands->partial = united;
    }
    operands->left = operands->right;
    operands->right = value;
}

static inline uint32_t tr_emit_event(tr_builder *builder, const tr_operands *operands,
                                     size_t position, bool reported) {
    uint32_t value =
        tr_emit(builder, operands->left, operands->right, (uint32_t)position, reported);
    tr_drop(builder, operands->partial);
    return value;
}

#endif
