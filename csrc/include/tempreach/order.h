/* Keeping long columns small, and putting events in order. Each call handles one batch. */

enum { TR_FRAME_VALUES = 4096 };

/* A run of values, each stored in `width` bits as its distance from the least. */
typedef struct {
    int64_t least;
    uint32_t first_word, width;
} tr_frame;

/* Fills a frame for every TR_FRAME_VALUES values, and one more that says where the words end.
 * `words` needs room for one more item than there are values. */
void tr_pack(const int64_t *values, size_t count, tr_frame *frames, uint64_t *words);
/* Leaves out the first `skip` values. `words` starts at the first frame's first word, and goes on
 * for one word after the last frame that is needed. */
void tr_unpack(const tr_frame *frames, const uint64_t *words, size_t skip, size_t count,
               int64_t *values);

/* One frame of any length. Returns how many words it fills, and needs room for one more. */
size_t tr_pack_frame(tr_frame frame, const int64_t *values, size_t count, uint64_t *words);

/* Compresses fewer than 2^32 bytes, which are best 64-bit numbers, into the elements of a Snappy
 * stream. Those need room for size + size / 8 + 16 bytes. Returns how many they take. */
size_t tr_snappy_elements(const uint8_t *bytes, size_t size, uint8_t *elements);

enum { TR_DISTINCT_TABLE_BITS = 17 };
/* Lists the distinct words, and gives each word's index in that list. Returns the list's length, or
 * 0 if that seems to be above `most` or 2^16 - 1. `table` has 2^TR_DISTINCT_TABLE_BITS zeros. */
size_t tr_find_distinct(const uint64_t *words, size_t count, size_t most, uint16_t *table,
                        uint64_t *distinct, int64_t *indexes);

/* A stable sort of both arrays by key. */
tr_status tr_sort(int64_t *keys, uint32_t *rows, size_t count);

/* For events that ascend by start: `order` gets their indexes in order of start, end, nodes and
 * trip, with equal events by index, and `repeats` says which of those equal the one before. */
tr_status tr_order_ties(const tr_events *events, uint32_t *order, bool *repeats);
