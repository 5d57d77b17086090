/* What all parts share. */

typedef enum {
    TR_OK = 0,
    TR_NO_MEMORY, /* an allocation failed; the handle may only be freed */
    TR_TOO_LARGE, /* a count passed what its integer type can index */
} tr_status;

/* out[i] = values[index[i]] for each i whose index lies in [low, high); items are `size` bytes. */
void tr_take(const void *values, size_t size, size_t low, size_t high, const uint32_t *index,
             size_t count, void *out);
