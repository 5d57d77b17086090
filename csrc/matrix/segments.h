/* What the segmenter hands to matrices. */
#ifndef TR_SEGMENTS_H
#define TR_SEGMENTS_H

#include "sketch/tally.h"

/* All that a matrix must know of the frontier to merge its columns. */
typedef struct {
    TR_VECTOR(uint32_t) slots;  /* those that are alive */
    TR_VECTOR(uint32_t) listed; /* events in lists, with repeats; sketches may yet gain these */
} tr_checkpoint;

typedef struct {
    tr_operations *batch;  /* its codes are the positions of events */
    size_t first_report;   /* within the chunk */
    uint64_t reports_done; /* in the whole plan, after this segment */
    bool has_checkpoint;   /* at its end */
    tr_checkpoint checkpoint;
} tr_segment;

struct tr_segments {
    TR_VECTOR(tr_segment) all; /* those past the count keep their memory for later chunks */
};

#endif
