/* Nothing in an out-component starts before its root, so its latest end gives its lifetime. */
#include "plan/step.h"

enum { LOOKAHEAD = 16 };

void tr_lifetimes(const tr_events *events, const tr_step *steps, size_t count, size_t position,
                  int64_t *latest, int64_t *lifetimes) {
    for (size_t i = 0; i < count; i++) {
        if (i + LOOKAHEAD < count)
            tr_prefetch_variables(steps + i + LOOKAHEAD, latest, sizeof *latest);
        const tr_step *step = steps + i;
        latest[0] = step->item == TR_NONE ? INT64_MIN : tr_arrival(events, step->item);
        int64_t left = latest[tr_variable(step->left)], right = latest[tr_variable(step->right)];
        int64_t end = left > right ? left : right;
        end = end > latest[0] ? end : latest[0];
        latest[tr_variable(step->dest)] = end;
        if (tr_is_reported(step))
            *lifetimes++ = (int64_t)tr_gap(tr_departure(events, position++), end);
    }
}
