/* What all parts share. */

typedef enum {
    TR_OK = 0,
    TR_NO_MEMORY, /* an allocation failed; the handle may only be freed */
    TR_TOO_LARGE, /* a count passed what its integer type can index */
} tr_status;

/* Events as the core walks them: by `position`, from the latest arrival to the earliest.
 *
 * The core knows out-components only. Unmirrored, the arrays ascend by end and are walked from the
 * back. Mirrored, they ascend by start and are walked from the front, with time negated and the
 * two sides swapped, which turns in-components into out-components. */
typedef struct {
    size_t count;
    const int64_t *start, *end;      /* the same array when there are no delays */
    const uint32_t *source, *target; /* node numbers, or set numbers where there are sets */
    const uint32_t *ids;             /* each event's canonical number; NULL if that is its index */
    const uint64_t *set_offsets;     /* NULL unless these are hyperevents */
    const uint32_t *set_members;
    uint32_t nodes;
    bool directed, mirrored;
} tr_events;

/* When one event follows another. */
typedef struct {
    uint64_t min_wait, max_wait; /* in ticks, both included */
    double mean_memory;          /* if positive, nodes forget at random, this many ticks apart */
    double transmission;         /* the chance that an event can be reached from another */
    uint64_t seed, run;          /* together they choose the random draws */
} tr_rule;

/* Swaps two names atomically; false where the file system cannot. */
bool tr_exchange_paths(const char *one, const char *other);
/* Stops the C library from reserving address space for each thread. */
void tr_share_one_heap(void);
