/* One mask of a line's non-digits gives all its field ends, without a branch on each byte. */
#include "input/numeric.h"
#include "input/verbatim.h"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

enum { WINDOW = 64 };

/* A bit for each byte of the window that is not a digit, and always for its last. */
static inline uint64_t non_digit_bits(const char *at) {
    uint64_t bits = 1ull << (WINDOW - 1);
#ifdef __SSE2__
    for (int i = 0; i < WINDOW; i += 16) {
        __m128i bytes = _mm_loadu_si128((const __m128i *)(at + i));
        __m128i shifted = _mm_add_epi8(bytes, _mm_set1_epi8(INT8_MAX + 1 - '0'));
        bits |= (uint64_t)_mm_movemask_epi8(_mm_cmpgt_epi8(shifted, _mm_set1_epi8(INT8_MIN + 9)))
                << i;
    }
#else
    for (int i = 0; i < WINDOW; i += 8)
        bits |= ((non_digits(load_word(at + i)) >> 7) * 0x0102040810204080 >> 56) << i;
#endif
    return bits;
}

/* Sets of columns are bits by position. */
typedef struct {
    uint64_t wanted, not_integers;
    size_t width;
    char separator;
} line_shape;

/* Copies the line's wanted fields to `*out`, and returns the next line; NULL if it is not simple.
 */
static inline const char *copy_line(line_shape *shape, const char *line, char **out) {
    uint64_t stops = non_digit_bits(line), not_integers = 0;
    char *to = *out;
    size_t from = 0, stop = 0;
    for (size_t column = 0; column < shape->width; column++, from = stop + 1) {
        stop = __builtin_ctzll(stops);
        bool integer = (stop - from <= 18) & ((line[from] != '0') | (stop - from == 1));
        if (line[stop] == '.' && stop < WINDOW - 1) {
            stop = __builtin_ctzll(stops &= stops - 1);
            integer = false;
        }
        stops &= stops - 1;
        bool ends =
            column + 1 < shape->width ? line[stop] == shape->separator : is_line_end(line[stop]);
        if (!ends || !stops || stop - from - 1 >= SHORT_FIELD)
            return NULL;
        not_integers |= (uint64_t)!integer << column;
        if (shape->wanted >> column & 1) {
            memcpy(to, line + from, SHORT_FIELD);
            to += stop - from;
            *to++ = ',';
        }
    }
    to[-1] = '\n';
    *out = to;
    shape->not_integers |= not_integers;
    return line + stop + 1 + (line[stop] == '\r' && line[stop + 1] == '\n');
}

tr_status tr_scan_numeric(tr_scanner *scan, const char *start, const char *end, tr_csv *csv,
                          const char **rest) {
    *rest = start;
    if (scan->width > TR_WIDEST_NUMERIC || scan->separator == '.' || is_digit(scan->separator))
        return TR_OK;
    if (!TR_RESERVE(csv->text, csv->text.count + (end - start) + TR_SCAN_PADDING))
        return TR_NO_MEMORY;
    line_shape shape = {0, 0, scan->width, scan->separator};
    for (size_t i = 0; i < scan->column_count; i++)
        shape.wanted |= 1ull << scan->columns[i].position;
    char *out = csv->text.items + csv->text.count;
    size_t rows = scan->rows;
    if (scan->column_count == scan->width) {
        tr_verbatim copied = tr_copy_verbatim(start, end - start, scan->separator, scan->width,
                                              scan->max_rows - rows, out);
        start += copied.size, out += copied.size, rows += copied.lines;
        shape.not_integers = copied.not_integers;
    }
    for (const char *next; end - start > WINDOW && rows < scan->max_rows; start = next, rows++)
        if (!(next = copy_line(&shape, start, &out)))
            break;
    int64_t *lines = scan->lines + scan->rows, line = scan->line;
    int32_t *faults = scan->faults + scan->rows;
    for (size_t i = 0, count = rows - scan->rows; i < count; i++)
        lines[i] = line + i, faults[i] = TR_ROW_OK;
    scan->line += rows - scan->rows;
    scan->numeric_rows += rows - scan->rows;
    scan->rows = rows;
    for (size_t i = 0; i < scan->column_count; i++)
        scan->columns[i].integers &= !(shape.not_integers >> scan->columns[i].position & 1);
    csv->text.count = out - csv->text.items;
    *rest = start;
    return TR_OK;
}
