#include "matrix/panel.h"

#include "base/events.h"

#include <string.h>

enum { LOOKAHEAD = 3, CACHED_ROWS = 1024 };
/* Looking at an operation takes about as long as uniting this many words. */
enum { WORK_PER_OPERATION = 16 };

tr_panel *tr_panel_new(size_t first_column) {
    tr_panel *panel = tr_allocate(1, sizeof *panel);
    if (panel) {
        panel->first_column = first_column;
        tr_panel_clear(panel);
    }
    return panel;
}

void tr_panel_free(tr_panel *panel) {
    tr_release(panel->bits.items);
    tr_release(panel->tallies.items);
    tr_release(panel);
}

void tr_panel_clear(tr_panel *panel) {
    memset(panel->digits, 0, sizeof panel->digits);
    memset(panel->present, 0xff, sizeof panel->present);
    panel->full = TR_PANEL_COLUMNS;
    panel->words = 0;
    for (size_t slot = 0; slot < panel->tallies.count; slot++)
        panel->tallies.items[slot] = 0;
}

bool tr_panel_grow(tr_panel *panel, size_t rows, size_t columns) {
    if (!TR_RESERVE(panel->tallies, rows) || !TR_RESERVE(panel->bits, rows * TR_PANEL_WORDS))
        return false;
    panel->tallies.count = rows;
    size_t lines = (columns - panel->first_column - 1) / (64 * TR_LINE_WORDS) + 1;
    size_t words = lines * TR_LINE_WORDS < TR_PANEL_WORDS ? lines * TR_LINE_WORDS : TR_PANEL_WORDS;
    for (uint32_t slot = 0; words > panel->words && slot < rows; slot++)
        if (panel->tallies.items[slot])
            memset(tr_row(panel, slot) + panel->words, 0, 8 * (words - panel->words));
    panel->words = words;
    return true;
}

/* The columns of an operation's events, which all weigh 1 and differ from each other. */
typedef struct {
    const uint32_t *columns;
    size_t count;
} gains;

/* Returns the row's new tally. Unless `is_kept`, the row itself stays as it is. */
static inline uint64_t add_events(const tr_panel *panel, uint64_t *row, uint64_t tally, gains added,
                                  bool is_kept) {
    for (size_t i = 0; i < added.count; i++) {
        size_t column = added.columns[i] - panel->first_column;
        if (column >= TR_PANEL_COLUMNS)
            continue;
        if (!tally)
            memset(row, 0, 8 * panel->words);
        tally += ~row[column / 64] >> column % 64 & 1;
        row[column / 64] |= (uint64_t)is_kept << column % 64;
    }
    return tally;
}

static inline uint64_t apply(const tr_panel *panel, const tr_matrix_kernels *kernels,
                             const tr_operation *operation, gains added, uint64_t *work) {
    uint64_t left = panel->tallies.items[operation->left];
    uint64_t right = panel->tallies.items[operation->right];
    if (left == panel->full || right == panel->full)
        return panel->full;
    if (!operation->dest)
        return add_events(panel, tr_row(panel, operation->left), left, added, false);
    uint64_t *dest = tr_row(panel, operation->dest), tally = left | right;
    uint32_t only = left ? operation->left : operation->right;
    if (left && right) {
        tally = kernels->unite(dest, tr_row(panel, operation->left),
                               tr_row(panel, operation->right), panel->digits, panel->words);
        *work += panel->words;
    } else if (tally && only != operation->dest) {
        memcpy(dest, tr_row(panel, only), 8 * panel->words);
        *work += panel->words;
    }
    return add_events(panel, dest, tally, added, true);
}

static inline void fetch_row(const tr_panel *panel, uint32_t slot) {
    if (panel->tallies.items[slot] - 1 < panel->full - 1)
        for (size_t word = 0; word < panel->words; word += TR_LINE_WORDS)
            tr_prefetch(tr_row(panel, slot) + word);
}

uint64_t tr_panel_run(tr_panel *panel, const tr_matrix_kernels *kernels, const tr_operations *batch,
                      const uint32_t *columns, uint64_t *tallies) {
    const tr_operation *operations = batch->operations.items;
    size_t count = batch->operations.count, codes_start = 0;
    uint64_t work = WORK_PER_OPERATION * count;
    bool uncached = panel->tallies.count > CACHED_ROWS;
    for (size_t i = 0; i < count; i++) {
        if (uncached && i + LOOKAHEAD < count && operations[i + LOOKAHEAD].right) {
            fetch_row(panel, operations[i + LOOKAHEAD].left);
            fetch_row(panel, operations[i + LOOKAHEAD].right);
        }
        const tr_operation *operation = operations + i;
        gains added = {NULL, 0};
        if (panel->gains_events)
            added = (gains){columns + codes_start, operation->codes_end - codes_start};
        codes_start = operation->codes_end;
        uint64_t tally = apply(panel, kernels, operation, added, &work);
        if (operation->dest)
            panel->tallies.items[operation->dest] = tally;
        if (operation->report != TR_NONE)
            tallies[operation->report] += tally;
    }
    return work;
}
