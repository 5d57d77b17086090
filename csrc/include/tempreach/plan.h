/* The plan: straight-line steps that build every out-component from those of later events. */

/* dest = left ∪ right ∪ {item}. The first three are variables, of which 0 is the empty set and
 * discards what is written to it. Their top bits are flags:
 *   on dest, that the result is reported. Report k is the out-component of position k;
 *   on left and right, that no later step reads the value, so it can be evicted.
 * The item is an event's position, or all ones. Each event is the item of exactly one step. */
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
} tr_node_query;

typedef struct {
    const tr_step *steps;
    size_t step_count;
    const uint64_t *weights;
    size_t weight_count;
    size_t planned;     /* events so far */
    uint32_t variables; /* one more than the highest so far */
    bool finished;
} tr_plan_chunk;

typedef struct tr_planner tr_planner;
/* The events' arrays must outlive the planner. `node_query` may be NULL. */
tr_planner *tr_planner_new(const tr_events *events, const tr_rule *rule,
                           const tr_node_query *node_query);
void tr_planner_free(tr_planner *planner);
/* Plans about `count` more events. The chunk is valid until the next call. */
tr_status tr_planner_advance(tr_planner *planner, size_t count, tr_plan_chunk *chunk);

typedef struct {
    uint64_t *live; /* a bit per variable, zero at first */
    size_t alive, peak;
    size_t dropped, reports; /* in the latest call */
} tr_liveness;

/* Call on a plan's steps from its last chunk to its first. Sets the eviction flags and drops
 * steps whose result nobody reads; the steps that stay move to the end of the chunk. */
void tr_mark_last_reads(tr_liveness *liveness, tr_step *steps, size_t count);
