/* Reading: text scanning, time parsing and node numbering. */

typedef struct {
    const char *bytes;
    size_t size;
} tr_text;

/* ---- Scanning: untidy records in, strict CSV of the wanted columns out ---- */

/* The input of a scan is followed by this many writable bytes. */
enum { TR_SCAN_PADDING = 128 };
/* The items of a JSON list come out joined by this byte. */
enum { TR_ITEM_MARK = 0x1f };

/* What is wrong with a row. A positive value is the wrong number of fields that it has. */
enum {
    TR_ROW_OK = 0,
    TR_ROW_OPEN_QUOTE = -1,
    TR_ROW_BINARY = -2,
    TR_ROW_BAD_JSON = -3,
    TR_ROW_NESTED = -4, /* a list or object where the column holds single values */
    TR_ROW_BAD_ENCODING = -5,
};

typedef struct {
    size_t position;
    const char *key; /* JSON objects only */
    size_t key_size;
    bool takes_lists, takes_anything; /* JSON only */
    bool integers;                    /* out: the last scan met only plain integers here */
} tr_column;

typedef struct {
    /* Set by the caller. Columns ascend by position. */
    tr_column *columns;
    size_t column_count, width, longest_record, max_rows;
    char separator;   /* a space stands for runs of spaces and tabs */
    bool marked_rows; /* whether a line such as "#tag,b,1" is a row rather than a comment */
    bool in_array;    /* JSON: the records are the items of one array */
    int64_t *lines;   /* max_rows each: where a row starts, and what is wrong with it */
    int32_t *faults;
    /* Carried from scan to scan. */
    int64_t line;        /* the line that the input starts on */
    int64_t marked_line; /* the first line such as "#tag,b,1", or 0 */
    int array_state;
    /* Results. A faulty row has empty fields. */
    size_t rows, consumed;
    size_t numeric_rows; /* those known to be nothing but numbers */
    bool too_long;       /* the scan stopped at a record longer than longest_record */
    bool array_is_open;  /* the input ended before its array did */
} tr_scanner;

typedef struct tr_csv tr_csv;
tr_csv *tr_csv_new(void);
void tr_csv_free(tr_csv *csv);
/* The last scan's rows, under a header line. */
tr_text tr_csv_text(const tr_csv *csv);

/* Each scans whole records, up to max_rows. `last` says that no input follows. */
tr_status tr_scan_delimited(tr_scanner *scan, char *input, size_t size, bool last, tr_csv *csv);
tr_status tr_scan_json(tr_scanner *scan, char *input, size_t size, bool last, tr_csv *csv);

/* ---- Columns of text ---- */

/* The values of an Arrow C stream of string views, without surrounding spaces. Null is empty. */
typedef struct tr_texts tr_texts;
tr_texts *tr_texts_open(void *stream, size_t count);
void tr_texts_free(tr_texts *texts);
void tr_texts_find_blank(const tr_texts *texts, bool *blank);

/* ---- Exact numbers ---- */

/* A number is 64 bits of digits and a form. The form's low bits are a power of ten, in two's
 * complement, or TR_FORM_FLOAT: the digits are then a double, which means its shortest decimal.
 * The other bits stand for digits that did not fit; the highest says they make half a unit. */
enum { TR_EXPONENT_BITS = 11, TR_FORM_FLOAT = 1024 };

typedef struct {
    const int64_t *digits;
    const uint32_t *forms;
    size_t count;
    bool one_form, one_value; /* whether forms[0], and digits[0], stand for every row */
} tr_numbers;

typedef struct {
    size_t least, greatest; /* rows */
    int decimals;           /* the fewest, from 0, that hold every number */
} tr_survey;

tr_survey tr_numbers_survey(const tr_numbers *numbers);
/* Rounds halves away from zero. The ticks must fit, and may overwrite the digits. */
void tr_numbers_to_ticks(const tr_numbers *numbers, int decimals, int64_t *ticks);
/* The nearest doubles. */
void tr_numbers_to_floats(const tr_numbers *numbers, double *floats);
/* The sign of left - right. */
void tr_numbers_compare(const tr_numbers *left, const tr_numbers *right, int8_t *signs);
/* numbers * multiplier / divisor * 10^exponent */
void tr_numbers_scale(const tr_numbers *numbers, uint32_t multiplier, uint32_t divisor,
                      int exponent, int64_t *digits, uint32_t *forms);

/* ---- Times as text ---- */

/* How a time is spelled: one kind, and any of the flags. */
enum {
    TR_TIME_EMPTY,
    TR_TIME_BAD,
    TR_TIME_INTEGER,
    TR_TIME_POINT,          /* 1.5, 2e3 */
    TR_TIME_COMMA,          /* 1,5 */
    TR_TIME_COMMA_OR_GROUP, /* 1,500, read as 1.5 */
    TR_TIME_SPAN,           /* 25:10:00, 90s, PT5M */
    TR_TIME_SHORT_CLOCK,    /* 10:30, read as hours and minutes */
    TR_TIME_DATE,
    TR_TIME_LOCAL,
    TR_TIME_ZONED,
    TR_TIME_KIND = 15,
    TR_TIME_DAY_FIRST = 16, /* both of these where either order gives a date */
    TR_TIME_MONTH_FIRST = 32,
    TR_TIME_SHORT_YEAR = 64,
};

/* Spans come out in seconds, and dates in seconds from 1970. `month_first` settles doubts. */
void tr_parse_times(const tr_texts *texts, bool month_first, int64_t *digits, uint32_t *forms,
                    uint8_t *spellings);

/* ---- Node labels from 0 to below a limit, which serve as their own codes ---- */

/* Sets each label's bit in `seen`. False at the first label that is out of range. */
bool tr_small_mark(uint64_t *seen, uint32_t limit, const int64_t *labels, size_t count,
                   uint32_t *codes);
void tr_small_list(const uint64_t *seen, size_t words, int64_t *labels);
/* Replaces each code by its rank. `before` counts, for each word, the bits in earlier words. */
void tr_small_renumber(const uint64_t *seen, const uint32_t *before, uint32_t *codes, size_t count);

/* ---- Node labels and node sets, coded in order of first appearance ---- */

typedef struct tr_names tr_names;
tr_names *tr_names_new(void);
void tr_names_free(tr_names *names);
size_t tr_names_count(const tr_names *names);
/* How many are not 64-bit integers, and the bytes that those take. */
size_t tr_names_text_count(const tr_names *names);
size_t tr_names_text_size(const tr_names *names);
/* The most memory that coding `count` more labels may add for a larger table. */
size_t tr_names_growth(const tr_names *names, size_t count);

/* Text that spells an integer in the plain way is that integer. */
tr_status tr_names_code_integers(tr_names *names, const int64_t *labels, size_t count,
                                 uint32_t *codes);
tr_status tr_names_code_texts(tr_names *names, const tr_texts *labels, uint32_t *codes);
/* Set k is the next sizes[k] members, in any order and with any repeats. Reorders `members`. */
tr_status tr_names_code_sets(tr_names *sets, uint32_t *members, const uint32_t *sizes, size_t count,
                             uint32_t *codes);
/* Frees the look-up tables: nothing more can be coded. */
void tr_names_close(tr_names *names);

/* The labels by code, if none is text. */
const int64_t *tr_names_integers(const tr_names *names);
/* The codes in order of their labels' bytes. */
tr_status tr_names_sort_texts(tr_names *names, uint32_t *order);
/* The labels of these codes, as one column. */
tr_status tr_names_write(const tr_names *names, const uint32_t *codes, size_t count, tr_csv *csv);
/* Replaces each member by its number, and lists the sets in lexicographic order. `ranks` gets the
 * place of each code. `members` needs room for tr_names_text_size / 4 items. */
tr_status tr_names_sort_sets(tr_names *sets, const uint32_t *numbers, uint32_t *ranks,
                             uint64_t *offsets, uint32_t *members);
