/* Exact answers about chosen events, and about the links between events. */

/* How many components one trace can follow. */
enum { TR_NARROW_TRACE = 64, TR_WIDE_TRACE = 512 };

typedef struct {
    uint32_t nodes, variables;
    bool is_wide;
    bool by_nodes; /* whether it counts each component's nodes, or its events */
    /* NULL, or a bitmap over the positions of all blocks, which gets all the components' events. */
    uint8_t *members;
    /* NULL, or for each node that is counted, the `reports_end` of the last chunk to reach it. */
    uint64_t *last_visits;
} tr_trace;

/* The ascending positions that start component `first_bit`, `first_bit + 1` and so on. If
 * `first_bit` is negative, they all start component 0. */
typedef struct {
    const uint64_t *positions;
    size_t count;
    int first_bit;
} tr_roots;

/* Follows a plan backwards, which is forwards in time, for many components at once. */
typedef struct tr_tracer tr_tracer;
tr_tracer *tr_tracer_new(const tr_trace *wanted);
void tr_tracer_free(tr_tracer *tracer);
/* Takes the plan's chunks from last to first. `reports_end` is the number of reports up to the
 * chunk's end, and `roots` are among its reports. Of the chunk's block, only `first_position` is
 * read unless nodes are counted. */
void tr_tracer_run(tr_tracer *tracer, const tr_events *events, const tr_step *steps, size_t count,
                   uint64_t reports_end, const tr_roots *roots);
/* Whether nothing is under way, so that chunks without roots can be skipped. */
bool tr_tracer_is_idle(const tr_tracer *tracer);
/* If all the components under way hold the same variables, they reach the same events from here
 * on. Then each gets its bit set in `survivors`, which is otherwise left alone. */
void tr_tracer_converged(const tr_tracer *tracer, uint64_t *survivors);
/* Counts the nodes whose flag is set as reached by the components whose bit is set. */
void tr_tracer_add_nodes(tr_tracer *tracer, const bool *flags, const uint64_t *components);
/* A size for each component that the trace has room for. */
void tr_tracer_sizes(const tr_tracer *tracer, int64_t *sizes);

/* Certain upper bounds on sizes, given the `members` of one whole component. */
typedef struct tr_bounder tr_bounder;
tr_bounder *tr_bounder_new(uint32_t nodes, uint32_t variables, bool by_nodes,
                           const uint8_t *members);
void tr_bounder_free(tr_bounder *bounder);
/* A bound per report; 0 for events that follow another one, which is then at least as large. */
void tr_bounder_run(tr_bounder *bounder, const tr_events *events, const tr_step *steps,
                    size_t count, int64_t *bounds);

/* Adds the events at these positions to per-node tables: how many events the node is in, and the
 * first time that one arrives at it and leaves it. Times start at INT64_MAX and are mirrored with
 * the events. */
void tr_visit_nodes(const tr_events *events, const uint32_t *positions, size_t count,
                    int64_t *counts, int64_t *first_arrivals, int64_t *first_departures);
/* Whether each position has a source whose flag is set. */
void tr_leaves_nodes(const tr_events *events, const bool *flags, bool *leaves);
/* How many of the sampled events, whose ends ascend, end just when another event leaves one of
 * their targets. `events` is unmirrored but ascends by start; `scratch` has a zero per node. */
size_t tr_count_touching(const tr_events *events, const uint32_t *sample, size_t count,
                         uint32_t *scratch);

/* `to` follows `from` after `wait` ticks; both are array indexes. */
typedef struct {
    uint32_t from, to;
    uint64_t wait;
} tr_link;

typedef struct {
    const tr_link *links;
    size_t count;
    size_t position; /* events done so far */
} tr_link_chunk;

typedef struct tr_linker tr_linker;
/* `events` is one block with all of them. `reduced` leaves out the links that a shorter one at the
 * same node implies. */
tr_linker *tr_linker_new(const tr_events *events, const tr_rule *rule, bool reduced);
void tr_linker_free(tr_linker *linker);
/* Goes on for `count` events or about as many links. The chunk is valid until the next call. */
tr_status tr_linker_advance(tr_linker *linker, size_t count, tr_link_chunk *chunk);
/* Goes on for `count` events, only adding up their followers, once for each shared node. */
tr_status tr_linker_count(tr_linker *linker, size_t count, double *total);

/* For each event of each block in turn, and each of its targets, the wait for the next departure.
 */
typedef struct tr_waits tr_waits;
tr_waits *tr_waits_new(uint32_t nodes, uint64_t min_wait);
void tr_waits_free(tr_waits *waits);
/* Gives the waits of every `stride`th event. They are valid until the next call. */
tr_status tr_waits_run(tr_waits *waits, const tr_events *events, uint64_t stride,
                       const int64_t **found, size_t *count);

typedef struct {
    uint64_t events, nodes, lifetime;   /* each of the component that is largest by it */
    uint64_t squares_high, squares_low; /* Σ events² over all components, in two words */
} tr_weak_sizes;

/* Weak components, of which only those on the frontier are kept. */
typedef struct tr_weak tr_weak;
/* A link counts if the event that it leads to transmits. With `either_way`, it also counts if the
 * event that it comes from does. `events` is any block, even an empty one. */
tr_weak *tr_weak_new(const tr_events *events, const tr_rule *rule, bool with_nodes,
                     bool either_way);
void tr_weak_free(tr_weak *weak);
/* Adds the positions [first, stop) of a block. With a minimum wait of 0, they are whole instants.
 */
tr_status tr_weak_run(tr_weak *weak, const tr_events *events, size_t first, size_t stop,
                      const tr_outlook *outlook);
size_t tr_weak_bytes(const tr_weak *weak);
/* Call once, after the last block. */
tr_weak_sizes tr_weak_finish(tr_weak *weak);
