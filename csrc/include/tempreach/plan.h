/* The plan: straight-line steps that build every out-component from those of later events. */

/* dest = left ∪ right ∪ {item}. The first three are variables, of which 0 is the empty set and
 * discards what is written to it. Their top bits are flags:
 *   on dest, that the result is reported. Report k is the out-component of position k;
 *   on left and right, that no later step reads the value, so it can be evicted.
 * The item is an event's position in its block, or all ones. Each event is the item of exactly one
 * step. */
typedef struct {
    uint32_t dest, left, right, item;
} tr_step;

/* Asks for what each node can reach, instead of each event, over the ticks [from, until).
 * A report's item is then a node, and its weight the number of ticks for which it holds. */
typedef struct {
    int64_t from, until;
    int64_t lead; /* a departure at d can be caught in the ticks before d - lead */
    /* A shortcut for undirected events without delay and a minimum wait of 1: report each event as
     * usual, and after it the union so far at each of its nodes that has a tie. */
    bool by_contact;
    /* Instead, one report for each node with departures: what it can reach if it may leave at any
     * time. The ticks are then of no account, and the reports have no weights. */
    bool at_any_time;
} tr_node_query;

typedef struct {
    const tr_step *steps;
    size_t step_count;
    const uint64_t *weights;
    size_t weight_count;
    size_t planned;     /* events of this block so far, or nodes when finishing */
    uint32_t variables; /* one more than the highest so far */
    size_t bytes;       /* the planner's own memory */
} tr_plan_chunk;

/* Keeps the frontier: each node's window, and the variables that those windows hold. */
typedef struct tr_planner tr_planner;
/* `events` is any block, even an empty one, and `last_arrival` that of the very last position.
 * `node_query` may be NULL. */
tr_planner *tr_planner_new(const tr_events *events, int64_t last_arrival, const tr_rule *rule,
                           const tr_node_query *node_query);
void tr_planner_free(tr_planner *planner);
/* Plans the block from `position` on, until it ends or about `work` steps and nodes of events have
 * been handled. The chunk is valid until the next call. */
tr_status tr_planner_advance(tr_planner *planner, const tr_events *events, size_t position,
                             size_t work, tr_plan_chunk *chunk);
/* After the last block of a plan that reports nodes: the last reports of `count` more nodes. */
tr_status tr_planner_finish(tr_planner *planner, size_t count, tr_plan_chunk *chunk);

/* Says which nodes have no arrivals left: those whose entry is at most `blocks_done`. */
typedef struct {
    const uint32_t *blocks_needed; /* for each node, or each junction; NULL if that is not known */
    uint32_t blocks_done;
} tr_outlook;

/* Raises the entry of every target in the block to `blocks`. Returns how many were 0 before. */
size_t tr_note_arrivals(const tr_events *events, uint32_t blocks, uint32_t *blocks_needed);
/* Lets go of what no event that is still to be planned can catch. It visits every node. */
void tr_planner_expire(tr_planner *planner, const tr_outlook *outlook);
/* Sets a bit for each variable that the frontier holds, and returns how many there are. */
size_t tr_planner_held(const tr_planner *planner, uint64_t *bits);

/* Something leaves the node at that time, and reaches the component in the variable `value`. */
typedef struct {
    int64_t time;
    uint32_t node, value;
} tr_departing;

/* The frontier between two blocks, as the departures that can still be caught. Returns their
 * number, and writes them unless `out` is NULL. Not for node queries or junctions. */
size_t tr_planner_export(const tr_planner *planner, tr_departing *out);
/* Makes a new planner go on from such departures, whose values are all of 1 to `highest`. */
tr_status tr_planner_import(tr_planner *planner, const tr_departing *departures, size_t count,
                            uint32_t highest);

typedef struct {
    uint64_t *live; /* a bit per variable; at first, those that steps still to come may read */
    size_t alive, peak;
    size_t dropped, reports; /* in the latest call */
} tr_liveness;

/* Call on chunks from the last to the first. Sets the eviction flags and drops steps whose result
 * nobody reads; the steps that stay move to the end of the chunk. A chunk may be marked again once
 * more is known about what comes after it. */
void tr_mark_last_reads(tr_liveness *liveness, tr_step *steps, size_t count);
