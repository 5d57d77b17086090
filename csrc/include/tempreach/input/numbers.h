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
/* What each number exceeds its ticks by, as a residue (base/residue.h): 0 if it was not rounded. */
void tr_numbers_rounding_errors(const tr_numbers *numbers, int decimals, int64_t *errors);
/* The nearest doubles. */
void tr_numbers_to_floats(const tr_numbers *numbers, double *floats);
/* The sign of left - right. */
void tr_numbers_compare(const tr_numbers *left, const tr_numbers *right, int8_t *signs);
/* numbers * multiplier / divisor * 10^exponent */
void tr_numbers_scale(const tr_numbers *numbers, uint32_t multiplier, uint32_t divisor,
                      int exponent, int64_t *digits, uint32_t *forms);
/* numbers + amounts, row by row. A sum keeps about 19 digits, like any other number. */
void tr_numbers_shift(const tr_numbers *numbers, const int64_t *amounts, int64_t *digits,
                      uint32_t *forms);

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
    /* Set once a zone is applied: its clocks showed the time twice, or never if the kind is BAD. */
    TR_TIME_CLOCK_CHANGE = 128,
};

/* Spans come out in seconds, and dates in seconds from 1970. `month_first` settles doubts. */
void tr_parse_times(const tr_arrow_strings *strings, bool month_first, int64_t *digits,
                    uint32_t *forms, uint8_t *spellings);
