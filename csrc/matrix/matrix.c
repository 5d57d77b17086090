/* Gives events their columns, runs segments panel by panel, and decides when to fold. */
#include "matrix/matrix.h"

#include "base/events.h"

/* Work is counted in words united. This much takes some tens of milliseconds. */
enum { WORK_PER_CALL = 1 << 26 };
/* What a fold takes for each word of the matrix, and for each column. */
enum { FOLD_WORK_PER_WORD = 8, FOLD_WORK_PER_COLUMN = 32 };
enum { BYTES_PER_COLUMN = 64 }; /* in the table of events while it grows, at the most */

tr_matrix *tr_matrix_new(const tr_stripes *stripes, uint64_t positions, size_t ample_bytes,
                         tr_kernel kernel) {
    tr_matrix *matrix = tr_allocate(1, sizeof *matrix);
    if (!matrix)
        return NULL;
    matrix->kernels = tr_matrix_kernels_for(kernel);
    matrix->stripes = *stripes;
    matrix->positions = positions;
    matrix->ample_bytes = ample_bytes;
    if (tr_reset_events(&matrix->events, 0))
        return matrix;
    tr_matrix_free(matrix);
    return NULL;
}

void tr_matrix_free(tr_matrix *matrix) {
    for (size_t i = 0; i < matrix->panels.count; i++)
        tr_panel_free(matrix->panels.items[i]);
    tr_release(matrix->panels.items);
    tr_release(matrix->events.entries.items);
    tr_release(matrix->code_columns.items);
    tr_fold_space_free(&matrix->fold);
    tr_release(matrix);
}

size_t tr_matrix_bytes(const tr_matrix *matrix) {
    return matrix->announced_bytes;
}

static bool add_panel(tr_matrix *matrix) {
    if (!TR_RESERVE(matrix->panels, matrix->panels.count + 1))
        return false;
    tr_panel *panel = tr_panel_new(matrix->panels.count * TR_PANEL_COLUMNS);
    return panel && TR_PUSH(matrix->panels, panel);
}

bool tr_make_panels(tr_matrix *matrix) {
    for (size_t i = 0; i < tr_panels_in_use(matrix); i++)
        if ((i == matrix->panels.count && !add_panel(matrix)) ||
            !tr_panel_grow(matrix->panels.items[i], matrix->rows, matrix->columns))
            return false;
    return true;
}

static inline bool is_own(const tr_stripes *stripes, uint32_t event) {
    return event >= stripes->first && event < stripes->stop &&
           (stripes->total == 1 ||
            (event >> stripes->stripe_bits) % stripes->total == stripes->number);
}

/* Finds the column of each code. An event gets its column when a sketch first gains it. */
static tr_status place_events(tr_matrix *matrix, const tr_operations *batch) {
    if (matrix->columns + batch->codes.count > TR_NONE - TR_PANEL_COLUMNS)
        return TR_TOO_LARGE;
    if (!TR_RESERVE(matrix->code_columns, batch->codes.count + 1))
        return TR_NO_MEMORY;
    for (size_t i = 0; i < batch->codes.count; i++) {
        uint32_t event = batch->codes.items[i], column = TR_NONE;
        if (is_own(&matrix->stripes, event)) {
            const tr_event_column *known = tr_find_event(&matrix->events, event);
            column = known->key ? known->column : (uint32_t)matrix->columns++;
            size_t panel = column / TR_PANEL_COLUMNS;
            if ((!known->key && !tr_add_event(&matrix->events, event, column)) ||
                (panel == matrix->panels.count && !add_panel(matrix)))
                return TR_NO_MEMORY;
            matrix->panels.items[panel]->gains_events = true;
        }
        matrix->code_columns.items[i] = column;
    }
    matrix->rows = (size_t)batch->slots + 1;
    return TR_OK;
}

static size_t panel_bytes(const tr_matrix *matrix, size_t panels) {
    size_t bits = matrix->rows * 8 * TR_PANEL_WORDS, huge_page = 2 << 20;
    size_t slack = bits >= huge_page ? huge_page : 0;
    return panels * (sizeof(tr_panel) + bits + slack + 12 * matrix->rows +
                     BYTES_PER_COLUMN * TR_PANEL_COLUMNS);
}

/* False if the caller must first hear that the matrix is about to grow. */
static bool is_announced(tr_matrix *matrix) {
    size_t bytes = panel_bytes(matrix, matrix->panels.count) + TR_BYTES(matrix->code_columns) +
                   matrix->fold_bytes;
    if (bytes <= matrix->announced_bytes)
        return true;
    matrix->announced_bytes = bytes + bytes / 16;
    return false;
}

/* A fold waits until the unions since the last one have cost as much as it will, and the matrix has
 * grown by half. So folds that gain nothing become ever rarer. Nor does one pay if few events are
 * left. */
static bool is_fold_due(const tr_matrix *matrix, const tr_segment *segment) {
    if (!segment->has_checkpoint || 2 * matrix->columns <= 3 * matrix->folded_columns)
        return false;
    if (panel_bytes(matrix, tr_panels_in_use(matrix)) > matrix->ample_bytes)
        return true;
    size_t rows = segment->checkpoint.slots.count;
    uint64_t cost = matrix->columns * (FOLD_WORK_PER_COLUMN + FOLD_WORK_PER_WORD * (rows / 64 + 1));
    return matrix->work >= cost &&
           matrix->positions - segment->reports_done > 2 * FOLD_WORK_PER_WORD * rows;
}

tr_status tr_matrix_advance(tr_matrix *matrix, const tr_segments *segments, uint64_t *tallies,
                            bool *finished) {
    *finished = false;
    for (uint64_t work = 0; matrix->segment < segments->all.count; matrix->segment++) {
        const tr_segment *segment = segments->all.items + matrix->segment;
        tr_status status = matrix->is_placed ? TR_OK : place_events(matrix, segment->batch);
        matrix->is_placed = true;
        if (status || !is_announced(matrix))
            return status;
        if (!tr_make_panels(matrix))
            return TR_NO_MEMORY;
        for (; matrix->panel < tr_panels_in_use(matrix); matrix->panel++) {
            if (work > WORK_PER_CALL)
                return TR_OK;
            tr_panel *panel = matrix->panels.items[matrix->panel];
            uint64_t done =
                tr_panel_run(panel, matrix->kernels, segment->batch, matrix->code_columns.items,
                             tallies + segment->first_report);
            panel->gains_events = false;
            work += done;
            matrix->work += done;
        }
        if (is_fold_due(matrix, segment)) {
            size_t bytes = tr_fold_bytes(matrix, &segment->checkpoint);
            matrix->fold_bytes = bytes > matrix->fold_bytes ? bytes : matrix->fold_bytes;
            if (!is_announced(matrix))
                return TR_OK;
            if (!tr_fold(matrix, &segment->checkpoint))
                return TR_NO_MEMORY;
            matrix->folded_columns = matrix->columns;
            matrix->work = 0;
        }
        matrix->panel = 0;
        matrix->is_placed = false;
    }
    matrix->segment = 0;
    *finished = true;
    return TR_OK;
}
