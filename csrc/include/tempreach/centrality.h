/* Betweenness: counting the optimal walks from a few sources at once, and their visits to nodes. */

enum { TR_MOST_WALK_SOURCES = 16, TR_GATE_BYTES = 48, TR_SUM_DIGITS = 8, TR_FRACTION_DIGITS = 5 };

typedef enum { TR_SHORTEST, TR_FASTEST, TR_FOREMOST } tr_walk_kind;

/* The circuit says how walks combine, for any source. It is an array of gates. */
typedef struct tr_gate tr_gate;

typedef struct {
    size_t gates, slots;
    size_t arrivals; /* one for each target of each event */
} tr_circuit_size;

typedef struct {
    size_t position; /* events so far */
    bool finished;
    tr_circuit_size size;
} tr_wiring_progress;

typedef struct tr_wiring tr_wiring;
/* The events are in canonical order, and their arrays must outlive the wiring. `gates` is zeroed
 * room for the circuit, or NULL to find out how many gates it has. */
tr_wiring *tr_wiring_new(const tr_events *events, const tr_rule *rule, tr_gate *gates);
void tr_wiring_free(tr_wiring *wiring);
/* Wires about `count` more events, or after the last gives slots to about as many gates. */
tr_status tr_wiring_advance(tr_wiring *wiring, size_t count, tr_wiring_progress *progress);

/* The arrays must outlive the flow. */
typedef struct {
    const tr_gate *gates;
    tr_circuit_size size;
    tr_walk_kind kind;
    size_t width; /* lanes; at most TR_MOST_WALK_SOURCES */
    void *room;   /* tr_flow_room zeroed bytes, which may be those of a mapped file */
} tr_flow_setup;

typedef struct {
    bool finished;
    /* Once finished, and until the flow begins again: the nodes reached, and for each of them its
     * share in the optimal walks from each lane's source, summed over their targets. */
    size_t count;
    const uint32_t *nodes;
    const double *dependencies; /* `width` for each node */
} tr_flow_progress;

/* What a flow needs from its caller, and the most that it allocates itself. */
size_t tr_flow_room(tr_circuit_size size, size_t width);
size_t tr_flow_bytes(tr_circuit_size size, size_t nodes, size_t width);

/* Sends walks through a circuit, for one group of sources after another. */
typedef struct tr_flow tr_flow;
tr_flow *tr_flow_new(const tr_events *events, const tr_flow_setup *setup);
void tr_flow_free(tr_flow *flow);
/* For at most `width` different sources. Any earlier group must have finished. */
void tr_flow_begin(tr_flow *flow, const uint32_t *sources, size_t count);
/* Handles at most `work` more gates. */
void tr_flow_advance(tr_flow *flow, size_t work, tr_flow_progress *progress);

/* Adds each value, which is from 0 to below 2^96, to the sum of its node. A sum is TR_SUM_DIGITS
 * digits of 32 bits, lowest first, of which TR_FRACTION_DIGITS stand behind the point. They are
 * kept in 64 bits and never carry, so the order of adding is of no account. */
void tr_add_exactly(const uint32_t *nodes, const double *values, size_t count, uint64_t *sums);
