/* Splitting text into rows and fields. */

typedef struct {
    const char *bytes;
    size_t size;
} tr_text;

/* ---- Scanning: untidy records in, strict CSV of the wanted columns out ---- */

/* The input of a scan is followed by this many writable bytes. */
enum { TR_SCAN_PADDING = 128 };
/* Lists and objects within one another, the record included. */
enum { TR_DEEPEST_JSON = 64 };

/* What is wrong with a row. A positive value is the wrong number of fields that it has. */
enum {
    TR_ROW_OK = 0,
    TR_ROW_OPEN_QUOTE = -1,
    TR_ROW_BINARY = -2,
    TR_ROW_BAD_JSON = -3,
    TR_ROW_NESTED = -4, /* a list or object where the column holds single values */
    TR_ROW_BAD_ENCODING = -5,
    TR_ROW_TOO_DEEP = -6,
    TR_ROW_CUT_JSON = -7, /* sound as far as it goes, but the input ends inside it */
};

typedef struct {
    size_t position;
    const char *key; /* JSON objects only */
    size_t key_size;
    bool takes_lists;    /* JSON only: the items of a list come out with NULs between them */
    bool takes_anything; /* JSON only */
    bool may_hold_times; /* delimited only: helps to tell a row from other text */
    bool integers;       /* out: the last scan met only plain integers here */
} tr_column;

/* Lines that could have been read in another way. */
typedef struct {
    int64_t count, first_line;
    char start; /* of that line */
} tr_sightings;

typedef struct {
    /* Set by the caller. Columns ascend by position. */
    tr_column *columns;
    size_t column_count, width, longest_record, max_rows;
    size_t least_width;          /* unless 0, a row may end after so many fields */
    char separator;              /* a space stands for runs of spaces and tabs */
    char quote, escape, comment; /* each 0 for none */
    bool guess_escape;           /* whether to try a backslash where a record fails without one */
    bool guess_comments;         /* whether # and % mark comments, subject to marked_rows */
    bool open_ended;             /* whether a row may have more than `width` fields */
    bool marked_rows; /* whether a line such as "#tag,b,1" is a row rather than a comment */
    bool in_array;    /* JSON: the records are the items of one array */
    int64_t *lines;   /* max_rows each: where a row starts, and what is wrong with it */
    int32_t *faults;
    /* Carried from scan to scan. */
    int64_t line;                           /* the line that the input starts on */
    tr_sightings marked_taken, marked_left; /* such as "#tag,b,1": as rows, and as comments */
    tr_sightings swallowed;                 /* lines that look like rows, inside a quoted field */
    tr_sightings escaped;                   /* records with a quote behind the escape character */
    int array_state;
    /* Results. A faulty row has empty fields. */
    size_t rows, consumed;
    bool too_long;      /* the scan stopped at a record longer than longest_record */
    bool array_is_open; /* the input ended before its array did */
} tr_scanner;

typedef struct tr_csv tr_csv;
tr_csv *tr_csv_new(void);
void tr_csv_free(tr_csv *csv);
/* The last scan's rows, under a header line. */
tr_text tr_csv_text(const tr_csv *csv);

/* Each scans whole records, up to max_rows. `last` says that no input follows. */
tr_status tr_scan_delimited(tr_scanner *scan, char *input, size_t size, bool last, tr_csv *csv);
tr_status tr_scan_json(tr_scanner *scan, char *input, size_t size, bool last, tr_csv *csv);

/* How a line starts. */
typedef enum {
    TR_UNMARKED,
    TR_MAYBE_LABEL,    /* #tag or ##tag */
    TR_LIKELY_COMMENT, /* marks before a space, or alone */
    TR_COMMENT,        /* the caller's comment character */
} tr_mark;

/* For finding out a file's layout: splits the delimited record at input + scan->consumed, whatever
 * its width, and moves past it unless more input is needed. `columns` is NULL and `width` is 0. The
 * text of `csv` becomes the first column_count fields, unquoted, with a NUL after each and none
 * inside. The caller fills the padding with line ends. */
tr_status tr_split_record(tr_scanner *scan, char *input, size_t size, bool last, tr_csv *csv,
                          tr_mark *mark);
