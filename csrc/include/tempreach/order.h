/* Putting events in order, a batch at a time. */

/* out[i] = values[index[i]] for each i whose index lies in [low, high); items are `size` bytes. */
void tr_take(const void *values, size_t size, size_t low, size_t high, const uint32_t *index,
             size_t count, void *out);
/* out[index[i]] = values[i], likewise. */
void tr_put(const uint32_t *values, size_t low, size_t high, const uint32_t *index, size_t count,
            uint32_t *out);

/* Deals keys into buckets, in order. A key's bucket is the number of splitters at or below it, and
 * its place is that bucket's cursor, which advances. With NULL outputs only the cursors move. */
void tr_partition(const int64_t *keys, size_t count, uint32_t first_row, const int64_t *splitters,
                  size_t splitter_count, int64_t *cursors, int64_t *out_keys, uint32_t *out_rows);
/* A stable sort of both arrays by key. */
tr_status tr_sort(int64_t *keys, uint32_t *rows, size_t count);

/* Whether events ascend by start, end and nodes; strictly, unless `keep_duplicates`. */
bool tr_is_canonical(const tr_events *events, size_t low, size_t high, bool keep_duplicates);
/* For events [low, high) that ascend by start: `order` gets their indexes in canonical order, equal
 * events by index, and `repeats` says which of those equal the one before. */
tr_status tr_order_ties(const tr_events *events, size_t low, size_t high, uint32_t *order,
                        bool *repeats);
