/* Folding a matrix. Its columns are turned into runs of words, sorted into classes of equal ones,
 * laid out afresh by the binary digits of the classes' weights, and turned back. */
#include "base/bits.h"
#include "base/events.h"
#include "matrix/matrix.h"

enum { LINE_COLUMNS = 64 * TR_LINE_WORDS, DIGITS = 32 };

typedef struct {
    tr_matrix *matrix;
    tr_fold_space *space;
    const uint32_t *slots;
    size_t rows;
    size_t length; /* of a column, in words */
} folding;

/* An odd length keeps neighbouring columns out of each other's way in the cache. */
static size_t column_length(const tr_checkpoint *checkpoint) {
    return (checkpoint->slots.count + 63) / 64 | 1;
}

size_t tr_fold_bytes(const tr_matrix *matrix, const tr_checkpoint *checkpoint) {
    size_t bookkeeping = sizeof(tr_class) + 6 * sizeof(uint32_t);
    size_t columns = matrix->columns + 2 * LINE_COLUMNS;
    return columns * (8 * column_length(checkpoint) + bookkeeping);
}

void tr_fold_space_free(tr_fold_space *space) {
    tr_release(space->listed.items);
    tr_release(space->incoming.items);
    tr_release(space->classes.items);
    tr_release(space->patterns.items);
    tr_release(space->by_hash.items);
    tr_release(space->class_at.items);
    tr_release(space->digits.items);
}

/* Makes room, and notes which columns belong to events that lists hold. */
static bool prepare(const folding *fold, const tr_checkpoint *checkpoint) {
    tr_fold_space *space = fold->space;
    size_t columns = fold->matrix->columns + LINE_COLUMNS, entries = LINE_COLUMNS;
    while (entries < 2 * columns)
        entries *= 2;
    if (!TR_RESERVE(space->listed, columns) || !TR_RESERVE(space->classes, columns) ||
        !TR_RESERVE(space->incoming, LINE_COLUMNS * fold->length) ||
        !TR_RESERVE(space->patterns, fold->length) || !TR_RESERVE(space->by_hash, entries))
        return false;
    space->by_hash.count = entries;
    memset(space->by_hash.items, 0, entries * sizeof(uint32_t));
    memset(space->listed.items, 0xff, columns * sizeof(uint32_t));
    memset(space->patterns.items, 0, 8 * fold->length);
    space->classes.count = 1;
    for (size_t i = 0; i < checkpoint->listed.count; i++) {
        uint32_t event = checkpoint->listed.items[i];
        const tr_event_column *known = tr_find_event(&fold->matrix->events, event);
        if (known->key)
            space->listed.items[known->column] = event;
    }
    return true;
}

/* Turns one line of every row into `incoming`, and hashes each of its columns. */
static void read_line(const folding *fold, const tr_panel *panel, size_t word, tr_tile *hashes) {
    static const uint64_t none[TR_LINE_WORDS];
    tr_tile tile;
    memset(hashes, 0, sizeof *hashes);
    for (size_t part = 0; part < fold->length; part++) {
        for (size_t i = 0; i < 64; i++) {
            uint32_t slot = 64 * part + i < fold->rows ? fold->slots[64 * part + i] : 0;
            uint64_t tally = panel->tallies.items[slot];
            const uint64_t *line = tally ? tr_row(panel, slot) + word : none;
            line = tally == panel->full ? panel->present + word : line;
            memcpy(tile.lines[i], line, sizeof none);
        }
        fold->matrix->kernels->transpose(&tile);
        uint64_t *out = fold->space->incoming.items + part;
        for (size_t w = 0; w < TR_LINE_WORDS; w++)
            for (size_t bit = 0; bit < 64; bit++, out += fold->length) {
                uint64_t hash =
                    ((*out = tile.lines[bit][w]) ^ hashes->lines[bit][w]) * 0x9e3779b97f4a7c15u;
                hashes->lines[bit][w] = hash ^ hash >> 32;
            }
    }
}

static inline uint64_t *pattern_of(const folding *fold, size_t class) {
    return fold->space->patterns.items + class * fold->length;
}

static inline bool are_equal(const uint64_t *one, const uint64_t *other, size_t length) {
    uint64_t differences = 0;
    for (size_t i = 0; i < length; i++)
        differences |= one[i] ^ other[i];
    return !differences;
}

/* Adds a column to its class. Hashes only lead the way: columns are compared in full. */
static inline void classify(const folding *fold, const uint64_t *pattern, tr_class column) {
    tr_fold_space *space = fold->space;
    if (!column.hash && are_equal(pattern, pattern_of(fold, 0), fold->length))
        return;
    if (column.listed == TR_NONE) {
        size_t mask = space->by_hash.count - 1,
               index = (size_t)(column.hash * 0xbf58476d1ce4e5b9u >> 30) & mask;
        for (uint32_t class; (class = space->by_hash.items[index]); index = (index + 1) & mask)
            if (space->classes.items[class].hash == column.hash &&
                are_equal(pattern, pattern_of(fold, class), fold->length)) {
                space->classes.items[class].weight += column.weight;
                return;
            }
        space->by_hash.items[index] = (uint32_t)space->classes.count;
    }
    memcpy(pattern_of(fold, space->classes.count), pattern, 8 * fold->length);
    space->classes.items[space->classes.count++] = column;
}

static bool find_classes(const folding *fold) {
    tr_fold_space *space = fold->space;
    for (size_t first = 0; first < fold->matrix->columns; first += LINE_COLUMNS) {
        if (!TR_RESERVE(space->patterns, (space->classes.count + LINE_COLUMNS) * fold->length))
            return false;
        const tr_panel *panel = fold->matrix->panels.items[first / TR_PANEL_COLUMNS];
        size_t word = first % TR_PANEL_COLUMNS / 64;
        tr_tile hashes;
        read_line(fold, panel, word, &hashes);
        for (size_t i = 0; i < LINE_COLUMNS; i++) {
            tr_class column = {hashes.lines[i % 64][i / 64],
                               (uint64_t)1 << panel->digits[word + i / 64],
                               space->listed.items[first + i]};
            classify(fold, space->incoming.items + i * fold->length, column);
        }
    }
    return true;
}

/* Gives each class a column for every binary digit of its weight, so that all the columns of a word
 * weigh the same. Words open as they are needed, which keeps the columns roughly in order of time.
 * Then most rows have all or none of an old panel. */
static bool lay_out(const folding *fold) {
    tr_fold_space *space = fold->space;
    tr_matrix *matrix = fold->matrix;
    size_t next[DIGITS] = {0}; /* a multiple of 64 where no word is open */
    if (!tr_reset_events(&matrix->events, matrix->events.used))
        return false;
    space->digits.count = 0;
    for (uint32_t class = 1; class < space->classes.count; class++) {
        const tr_class *found = space->classes.items + class;
        for (uint64_t weight = found->weight; weight; weight &= weight - 1) {
            int digit = __builtin_ctzll(weight);
            if (next[digit] % 64 == 0) {
                next[digit] = 64 * space->digits.count;
                if (!TR_PUSH(space->digits, (uint8_t)digit) ||
                    !TR_RESERVE(space->class_at, next[digit] + 64 + LINE_COLUMNS))
                    return false;
                memset(space->class_at.items + next[digit], 0, LINE_COLUMNS * sizeof(uint32_t));
            }
            space->class_at.items[next[digit]++] = class;
        }
        if (found->listed != TR_NONE &&
            !tr_add_event(&matrix->events, found->listed, (uint32_t)next[0] - 1))
            return false;
    }
    matrix->columns = 64 * space->digits.count;
    return true;
}

static void write_line(const folding *fold, tr_panel *panel, size_t word) {
    const uint32_t *classes = fold->space->class_at.items + panel->first_column + 64 * word;
    tr_tile tile;
    for (size_t part = 0; 64 * part < fold->rows; part++) {
        for (size_t w = 0; w < TR_LINE_WORDS; w++)
            for (size_t bit = 0; bit < 64; bit++)
                tile.lines[bit][w] = pattern_of(fold, classes[64 * w + bit])[part];
        fold->matrix->kernels->transpose(&tile);
        for (size_t i = 0; i < 64 && 64 * part + i < fold->rows; i++)
            memcpy(tr_row(panel, fold->slots[64 * part + i]) + word, tile.lines[i],
                   sizeof tile.lines[i]);
    }
}

static void write_panel(const folding *fold, tr_panel *panel) {
    const tr_fold_space *space = fold->space;
    size_t first = panel->first_column / 64;
    for (size_t word = 0; word < TR_PANEL_WORDS && first + word < space->digits.count; word++) {
        uint64_t present = 0;
        for (size_t bit = 0; bit < 64; bit++)
            present |= (uint64_t)(space->class_at.items[64 * (first + word) + bit] != 0) << bit;
        panel->present[word] = present;
        panel->digits[word] = space->digits.items[first + word];
        panel->full += ((uint64_t)tr_count_bits(present) << panel->digits[word]) - 64;
    }
    for (size_t word = 0; word < panel->words; word += TR_LINE_WORDS)
        write_line(fold, panel, word);
    for (size_t i = 0; i < fold->rows; i++) {
        uint64_t *row = tr_row(panel, fold->slots[i]);
        panel->tallies.items[fold->slots[i]] =
            fold->matrix->kernels->unite(row, row, row, panel->digits, panel->words);
    }
}

bool tr_fold(tr_matrix *matrix, const tr_checkpoint *checkpoint) {
    const folding fold = {matrix, &matrix->fold, checkpoint->slots.items, checkpoint->slots.count,
                          column_length(checkpoint)};
    if (!prepare(&fold, checkpoint) || !find_classes(&fold) || !lay_out(&fold))
        return false;
    for (size_t i = 0; i < matrix->panels.count; i++)
        tr_panel_clear(matrix->panels.items[i]);
    if (!tr_make_panels(matrix))
        return false;
    for (size_t i = 0; i < tr_panels_in_use(matrix); i++)
        write_panel(&fold, matrix->panels.items[i]);
    return true;
}
