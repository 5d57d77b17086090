/* A panel is a range of columns of every row. Like a slice, it keeps each row's tally beside it.
 * A row that has none of the panel's columns, or all of them, is known by its tally alone, and its
 * bits mean nothing. */
#ifndef TR_PANEL_H
#define TR_PANEL_H

#include "matrix/kernels.h"
#include "sketch/tally.h"

enum { TR_PANEL_WORDS = 128, TR_PANEL_COLUMNS = 64 * TR_PANEL_WORDS };

typedef struct {
    uint64_t digits[TR_PANEL_WORDS];  /* each column of a word weighs 2^digit */
    uint64_t present[TR_PANEL_WORDS]; /* the columns that exist, or that new events will get */
    uint64_t full;                    /* the weight of all those */
    size_t words;                     /* in use, which are whole lines */
    size_t first_column;
    bool gains_events; /* in the segment under way */
    TR_VECTOR(uint64_t) bits, tallies;
} tr_panel;

static inline uint64_t *tr_row(const tr_panel *panel, uint32_t slot) {
    return panel->bits.items + (size_t)slot * TR_PANEL_WORDS;
}

/* An empty panel, all of whose columns await new events. NULL when memory ran out. */
tr_panel *tr_panel_new(size_t first_column);
void tr_panel_free(tr_panel *panel);
/* Makes the panel as it was when new, but keeps its memory. */
void tr_panel_clear(tr_panel *panel);
/* Makes room for the slots below `rows`, and puts the columns below `columns` to use. */
bool tr_panel_grow(tr_panel *panel, size_t rows, size_t columns);
/* Runs the batch, where `columns` stand in for its codes, and adds to each report's tally. Returns
 * the work that this took, in words. */
uint64_t tr_panel_run(tr_panel *panel, const tr_matrix_kernels *kernels, const tr_operations *batch,
                      const uint32_t *columns, uint64_t *tallies);

#endif
