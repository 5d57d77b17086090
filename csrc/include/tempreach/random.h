/* Random draws for null models and generators. Each is a function of a key, so nothing depends on
 * how the work is divided into calls. Published shuffles depend on these exact bits. */

/* Replaces each key by its hash with the value beside it. For one key, no two values collide. */
void tr_hash_each(uint64_t *keys, const int64_t *values, size_t count);

/* Each key stands for a random order of the numbers below its size. `drawn` gets the number at each
 * rank, so equal keys and sizes with different ranks draw without replacement. */
void tr_draw_distinct(const uint64_t *keys, const int64_t *ranks, const uint64_t *sizes,
                      size_t count, int64_t *drawn);

/* Place i belongs to the instant `instants[i]` and holds an item, of which no instant has two
 * equal ones. Shuffles `items` and `origins` together `passes` times, leaving out every swap that
 * would break that rule. `refused` gets the number of those. */
tr_status tr_swap_items(const int64_t *instants, uint64_t *items, uint32_t *origins, size_t count,
                        uint64_t key, size_t passes, uint64_t *refused);

/* Each of `links` links has `places` places, of which `counts` are taken, and at least one. For the
 * links from `low` to `high`, deals out anew the events of the link and of the one `offset` after
 * it, in a circle. */
void tr_deal_in_pairs(int64_t *counts, size_t links, size_t low, size_t high, size_t offset,
                      uint64_t places, uint64_t key);

/* Replaces each connected component of a graph by a uniformly random connected graph on the same
 * nodes, with as many links and as many self-loops. Call `add` with all the links, then `draw`
 * once, then `replace` with the same links. `tr_connected_bytes` bounds the memory. */
typedef struct tr_connected tr_connected;
size_t tr_connected_bytes(uint32_t nodes);
tr_connected *tr_connected_new(uint32_t nodes, bool directed, uint64_t key);
void tr_connected_add(tr_connected *graph, const uint32_t *sources, const uint32_t *targets,
                      size_t count);
void tr_connected_draw(tr_connected *graph);
/* Gives each link a new one, in place, which is a random one of its component. */
void tr_connected_replace(tr_connected *graph, uint32_t *sources, uint32_t *targets, size_t count);
void tr_connected_free(tr_connected *graph);

typedef enum { TR_EXPONENTIAL, TR_POWER_LAW, TR_HAWKES } tr_gap_kind;

/* A stationary point process with `rate` events per unit of time. */
typedef struct {
    tr_gap_kind kind;
    double rate;
    double exponent;         /* of the power law: gaps have a density like gap^-exponent */
    double branching, decay; /* of Hawkes: each event adds branching × decay × e^(-decay × t) */
    uint64_t key;
} tr_process;

/* Where one such process stands: its next event, and what it is excited by just before that. */
typedef struct {
    double time, excitation;
} tr_process_state;

/* Brings the independent processes from `low` to `high` to their first events from time 0 on. */
void tr_start_processes(const tr_process *process, tr_process_state *states, size_t low,
                        size_t high);
/* Gives the events before `stop`, process by process from `*next` on, until there are `room` of
 * them. Returns their number, and leaves in `*next` where to go on, or `count` at the end. */
size_t tr_run_processes(const tr_process *process, tr_process_state *states, size_t count,
                        size_t *next, double stop, size_t room, uint32_t *numbers, double *times);

/* Adds the nodes one by one. Node v links to `brought[v]` different earlier ones, each picked in
 * proportion to its links so far. `ends` gets the two nodes of each link. */
tr_status tr_attach_preferentially(const uint32_t *brought, uint32_t nodes, uint64_t key,
                                   uint32_t *ends);
