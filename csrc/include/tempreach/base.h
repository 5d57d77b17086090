/* What all parts share. */

typedef enum {
    TR_OK = 0,
    TR_NO_MEMORY, /* an allocation failed; the handle may only be freed */
    TR_TOO_LARGE, /* a count passed what its integer type can index */
} tr_status;

/* One block of events, as the core walks them: by `position`, from the latest arrival to the
 * earliest. Positions count within the block, and a block never divides an instant.
 *
 * The core knows out-components only. Unmirrored, the arrays ascend by end and are walked from the
 * back. Mirrored, they ascend by start and are walked from the front, with time negated and the
 * two sides swapped, which turns in-components into out-components. */
typedef struct {
    size_t count;
    uint64_t first_position;         /* how many events the blocks before this one have */
    const int64_t *start, *end;      /* the same array unless `delayed` */
    const uint32_t *source, *target; /* node numbers, or set numbers where there are sets */
    const uint64_t *set_offsets;     /* NULL unless these are hyperevents */
    const uint32_t *set_members;
    /* One for each event and each node. Only estimates and random rules need them. */
    const uint64_t *event_hashes, *node_hashes;
    /* With them, unless there are sets: those of each event's source and target, side by side. */
    const uint64_t *pair_hashes;
    const uint32_t *trip;        /* NULL unless there are trips */
    const uint64_t *trip_hashes; /* one for each trip, after a 0 for hops that belong to none */
    /* NULL unless there are trips or walks. Events then meet at junctions instead of nodes. Event i
     * leaves those listed from offset 2i on, and arrives at those listed from offset 2i + 1 on. */
    const uint64_t *junction_offsets;
    const uint32_t *junction_members;
    uint32_t nodes, junctions;
    bool directed, delayed, mirrored;
} tr_events;

/* A way to get from some hops to others, with waiting limits of its own: a change at a stop, a
 * walk, or staying aboard. The first junctions stand for the nodes themselves. No event lists them,
 * so they serve what starts at a node instead of arriving there. */
typedef struct {
    uint64_t min_wait, max_wait; /* in ticks from the arrival, both included */
    uint64_t walk;               /* how much of a wait passes before one is at the node */
    uint32_t node;               /* where one waits; all ones aboard */
} tr_junction;

/* When one event follows another. */
typedef struct {
    uint64_t min_wait, max_wait; /* in ticks, both included */
    /* Unless the divisor is 0, nodes forget at random. The mean time between two such moments is
     * (memory_high × 2^64 + memory_low) / memory_divisor ticks. */
    uint64_t memory_high, memory_low, memory_divisor;
    double transmission; /* the chance that an event can be reached from another */
    uint64_t seed, run;  /* together they choose the random draws */

    /* For events that have junctions, these limits take the place of the two above. */
    const tr_junction *junctions;
} tr_rule;

/* Hashes labels whose bytes lie end to end. `side` tells a target from a source of the same name.
 */
void tr_hash_labels(const uint8_t *bytes, const uint32_t *lengths, size_t count, uint64_t side,
                    uint64_t *hashes);
/* Hashes each event from its nodes' hashes and its exact times, in array order. A time is its ticks
 * × 10^-decimals, plus its error from tr_numbers_rounding_errors. The errors may be NULL.
 * Also fills `pair_hashes`, which spares later stages a look-up among all the nodes. */
void tr_hash_events(const tr_events *events, int decimals, const int64_t *start_errors,
                    const int64_t *end_errors, uint64_t *hashes, uint64_t *pair_hashes);

/* Swaps two names atomically; false where the file system cannot. */
bool tr_exchange_paths(const char *one, const char *other);
/* The bytes of memory that the process takes now, on macOS. Elsewhere 0. */
uint64_t tr_memory_footprint(void);
/* Stops the C library from reserving address space for each thread. */
void tr_share_one_heap(void);
/* Has the C library give its free pages back to the system. */
void tr_return_free_memory(void);
