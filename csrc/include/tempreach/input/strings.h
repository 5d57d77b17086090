/* ---- Columns of strings, borrowed from polars ---- */

/* The values of an Arrow C stream of string views, without surrounding spaces. Null is empty. */
typedef struct tr_arrow_strings tr_arrow_strings;
tr_arrow_strings *tr_arrow_strings_open(void *stream, size_t count);
void tr_arrow_strings_free(tr_arrow_strings *strings);
void tr_arrow_strings_find_blank(const tr_arrow_strings *strings, bool *blank);
