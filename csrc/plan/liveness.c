/* Finds where each value's in-degree reaches zero: walking the plan backwards, the first read met
 * is the last one made. */
#include "plan/step.h"

/* Sets the variable's bit, and returns the operand flagged if it was clear. */
static inline uint32_t revive(uint64_t *live, uint32_t operand, size_t *alive) {
    uint64_t bit = (uint64_t)(operand != 0) << operand % 64;
    bool last = bit & ~live[operand / 64];
    live[operand / 64] |= bit;
    *alive += last;
    return operand | (uint32_t)last * TR_FLAG;
}

void tr_mark_last_reads(tr_liveness *liveness, tr_step *steps, size_t count) {
    uint64_t *live = liveness->live;
    size_t alive = liveness->alive, peak = liveness->peak, reports = 0, kept_from = count;
    while (count--) {
        tr_step step = steps[count];
        uint32_t dest = tr_variable(step.dest);
        uint64_t bit = (uint64_t)1 << dest % 64;
        bool is_read = live[dest / 64] & bit;
        if (!is_read && !tr_is_reported(&step))
            continue;
        live[dest / 64] &= ~bit;
        alive -= is_read;
        reports += tr_is_reported(&step);
        step.dest &= TR_FLAG | -(uint32_t)is_read;
        step.left = revive(live, tr_variable(step.left), &alive);
        step.right = revive(live, tr_variable(step.right), &alive);
        peak = alive > peak ? alive : peak;
        steps[--kept_from] = step;
    }
    *liveness = (tr_liveness){live, alive, peak, kept_from, reports};
}
