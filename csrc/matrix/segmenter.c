/* Runs the counter a few steps at a time, and notes between them what the frontier holds. */
#include "matrix/segments.h"
#include "plan/step.h"
#include "sketch/counter.h"

/* A checkpoint visits every component, so this many steps for each pay for it. */
enum { STEPS_PER_COMPONENT = 8 };

struct tr_segmenter {
    tr_counter *counter;
    TR_VECTOR(bool) alive; /* for each variable */
    size_t spacing, until_checkpoint;
    uint64_t reports;
};

tr_segments *tr_segments_new(void) {
    return tr_allocate(1, sizeof(tr_segments));
}

void tr_segments_free(tr_segments *segments) {
    for (size_t i = 0; i < segments->all.capacity && segments->all.items[i].batch; i++) {
        tr_operations_free(segments->all.items[i].batch);
        tr_release(segments->all.items[i].checkpoint.slots.items);
        tr_release(segments->all.items[i].checkpoint.listed.items);
    }
    tr_release(segments->all.items);
    tr_release(segments);
}

size_t tr_segments_bytes(const tr_segments *segments) {
    size_t bytes = TR_BYTES(segments->all);
    for (size_t i = 0; i < segments->all.capacity && segments->all.items[i].batch; i++) {
        const tr_segment *segment = segments->all.items + i;
        bytes += tr_operations_bytes(segment->batch) + TR_BYTES(segment->checkpoint.slots) +
                 TR_BYTES(segment->checkpoint.listed);
    }
    return bytes;
}

tr_segmenter *tr_segmenter_new(tr_counter *counter, size_t spacing) {
    tr_segmenter *segmenter = tr_allocate(1, sizeof *segmenter);
    if (segmenter)
        *segmenter =
            (tr_segmenter){.counter = counter, .spacing = spacing, .until_checkpoint = spacing};
    return segmenter;
}

void tr_segmenter_free(tr_segmenter *segmenter) {
    tr_release(segmenter->alive.items);
    tr_release(segmenter);
}

void tr_segmenter_evict(tr_segmenter *segmenter, const uint32_t *variables, size_t count) {
    tr_counter_evict(segmenter->counter, variables, count);
    for (size_t i = 0; i < count; i++)
        segmenter->alive.items[variables[i]] = false;
}

/* Returns how many of the steps are reported. */
static size_t follow_liveness(bool *alive, const tr_step *steps, size_t count) {
    size_t reports = 0;
    for (const tr_step *step = steps; step < steps + count; step++) {
        alive[tr_variable(step->left)] = !tr_is_last_read(step->left);
        alive[tr_variable(step->right)] = !tr_is_last_read(step->right);
        alive[tr_variable(step->dest)] = true;
        reports += tr_is_reported(step);
    }
    return reports;
}

static bool take_checkpoint(tr_segmenter *segmenter, uint32_t variables, tr_checkpoint *noted) {
    size_t components = 0;
    noted->slots.count = noted->listed.count = 0;
    for (uint32_t variable = 1; variable < variables; variable++) {
        if (!segmenter->alive.items[variable])
            continue;
        components++;
        tr_item_list list = {NULL, 0};
        uint32_t slot = tr_counter_held(segmenter->counter, variable, &list);
        if ((slot && !TR_PUSH(noted->slots, slot)) ||
            !TR_RESERVE(noted->listed, noted->listed.count + list.count))
            return false;
        for (size_t i = 0; i < list.count; i++)
            noted->listed.items[noted->listed.count++] = (uint32_t)list.items[i];
    }
    size_t worth = STEPS_PER_COMPONENT * components + variables / 2;
    segmenter->until_checkpoint = worth > segmenter->spacing ? worth : segmenter->spacing;
    return true;
}

/* NULL when memory ran out. */
static tr_segment *add_segment(tr_segments *segments) {
    if (!TR_RESERVE(segments->all, segments->all.count + 1))
        return NULL;
    tr_segment *segment = segments->all.items + segments->all.count++;
    return segment->batch || (segment->batch = tr_operations_new()) ? segment : NULL;
}

tr_status tr_segmenter_run(tr_segmenter *segmenter, const tr_events *events, uint32_t variables,
                           const tr_step *steps, size_t count, tr_segments *segments,
                           uint64_t *tallies) {
    if (!TR_RESERVE(segmenter->alive, variables))
        return TR_NO_MEMORY;
    segments->all.count = 0;
    size_t reports = 0;
    for (size_t taken; count; steps += taken, count -= taken) {
        taken = count < segmenter->until_checkpoint ? count : segmenter->until_checkpoint;
        tr_segment *segment = add_segment(segments);
        if (!segment)
            return TR_NO_MEMORY;
        tr_status status = tr_counter_run(segmenter->counter, events, variables, steps, taken,
                                          segment->batch, tallies + reports);
        if (status)
            return status;
        segment->first_report = reports;
        reports += follow_liveness(segmenter->alive.items, steps, taken);
        segment->reports_done = segmenter->reports + reports;
        segment->has_checkpoint = !(segmenter->until_checkpoint -= taken);
        if (segment->has_checkpoint && !take_checkpoint(segmenter, variables, &segment->checkpoint))
            return TR_NO_MEMORY;
    }
    segmenter->reports += reports;
    return TR_OK;
}
