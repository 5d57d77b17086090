/* ---- Codes for node labels and node sets ---- */

typedef struct tr_label_table tr_label_table;
tr_label_table *tr_label_table_new(void);
void tr_label_table_free(tr_label_table *table);
/* The most memory that coding `count` more labels may add for a larger table. */
size_t tr_label_table_growth(const tr_label_table *table, size_t count);

/* Integers up to `widest` may become their own codes. */
tr_status tr_label_table_code_integers(tr_label_table *table, const int64_t *labels, size_t count,
                                       uint32_t widest, uint32_t *codes);
/* Text that spells an integer in the plain way is that integer. */
tr_status tr_label_table_code_texts(tr_label_table *table, const tr_arrow_strings *labels,
                                    uint32_t *codes);
/* Set k is the next sizes[k] members, in any order and with any repeats. Reorders `members`. */
tr_status tr_label_table_code_sets(tr_label_table *sets, uint32_t *members, const uint32_t *sizes,
                                   size_t count, uint32_t *codes);
/* Frees the hash table: nothing more can be coded. */
void tr_label_table_close(tr_label_table *table);

/* The pointers are valid until the next call that changes the table. */
typedef struct {
    /* Integers below `own_range` are their own codes. `own_count` of them were met, and those have
     * their bits set in `seen`. */
    size_t own_range, own_count;
    const uint64_t *seen;
    /* The hashed label k has the code `own_range + k`. It is the integer keys[k], or else a text
     * whose size is records[keys[k]], and whose bytes follow that word. */
    size_t hashed_count, text_count, record_words;
    const int64_t *keys;
    const bool *is_text;
    const uint32_t *records;
} tr_label_contents;
tr_label_contents tr_label_table_contents(const tr_label_table *table);

/* Replaces each member by its number, and lists the sets in lexicographic order. `ranks` gets the
 * place of each code. `members` needs room for `record_words - text_count` items. */
tr_status tr_label_table_sort_sets(tr_label_table *sets, const uint32_t *numbers, uint32_t *ranks,
                                   uint64_t *offsets, uint32_t *members);

/* Numbers integers that were their own codes. Word k of the table has a bit for each of the codes
 * 32k to 32k + 31 that is in use, and in its high half the count of those in use before them. */
void tr_rank_codes(const uint64_t *table, const int64_t *codes, size_t count, uint32_t *numbers);
