/* The state that running and folding share. */
#ifndef TR_MATRIX_H
#define TR_MATRIX_H

#include "matrix/event_columns.h"
#include "matrix/panel.h"
#include "matrix/segments.h"

/* Columns that are equal, during a fold. */
typedef struct {
    uint64_t hash, weight;
    uint32_t listed; /* TR_NONE, or the one event that the class stands for while lists hold it */
} tr_class;

/* What a fold works in. It is kept, since folds of small matrices come often. */
typedef struct {
    TR_VECTOR(uint32_t) listed;   /* for each old column, as in its class */
    TR_VECTOR(uint64_t) incoming; /* the columns of one line */
    TR_VECTOR(tr_class) classes;  /* in the order of their first columns; class 0 is empty */
    TR_VECTOR(uint64_t) patterns; /* for each class, a bit for each row */
    TR_VECTOR(uint32_t) by_hash;  /* classes, with linear probing */
    TR_VECTOR(uint32_t) class_at; /* for each new column */
    TR_VECTOR(uint8_t) digits;    /* for each new word */
} tr_fold_space;

struct tr_matrix {
    const tr_matrix_kernels *kernels;
    tr_stripes stripes;
    uint64_t positions;
    size_t ample_bytes, announced_bytes, fold_bytes;

    TR_VECTOR(tr_panel *) panels; /* those past the last column wait to be used again */
    size_t rows, columns;
    tr_event_columns events;

    size_t folded_columns; /* what the last fold left */
    uint64_t work;         /* since then, in words */
    tr_fold_space fold;

    /* Where tr_matrix_advance goes on. Once the segment's events are placed, it has their columns.
     */
    size_t segment, panel;
    bool is_placed;
    TR_VECTOR(uint32_t) code_columns;
};

static inline size_t tr_panels_in_use(const tr_matrix *matrix) {
    return (matrix->columns + TR_PANEL_COLUMNS - 1) / TR_PANEL_COLUMNS;
}

/* Drops the empty columns and merges the equal ones. False when memory ran out. */
bool tr_fold(tr_matrix *matrix, const tr_checkpoint *checkpoint);
/* The most memory that folding would take now. */
size_t tr_fold_bytes(const tr_matrix *matrix, const tr_checkpoint *checkpoint);
void tr_fold_space_free(tr_fold_space *space);

/* Makes the panels that the matrix's rows and columns need. */
bool tr_make_panels(tr_matrix *matrix);

#endif
