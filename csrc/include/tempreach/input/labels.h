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
