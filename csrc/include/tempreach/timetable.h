/* Trips and walks, turned into the junctions at which hops meet. */

/* A hop's `boarding` and `alighting` say how one gets on at its source and off at its target. The
 * lowest bit is TR_CLOSED, and the others are one more than the number of a stay, or 0 for none. */
enum { TR_CLOSED = 1 };

/* Gives a number to each stay, which is a trip's halt at one node. Numbers are used again. */
typedef struct tr_stays tr_stays;
tr_stays *tr_stays_new(uint32_t nodes);
void tr_stays_free(tr_stays *stays);
/* The hops are whole trips, one after another, and not hyperevents. Their times may be in any
 * order. `boarding` and `alighting` are filled, with every stop open. */
tr_status tr_stays_number(tr_stays *stays, const tr_events *hops, int64_t *boarding,
                          int64_t *alighting);
/* For each number so far, the longest wait in ticks. Valid until the next call. */
const uint64_t *tr_stays_waits(const tr_stays *stays, size_t *count);

/* The junctions of node n are members[offsets[n]] up to members[offsets[n + 1]]. */
typedef struct {
    const uint64_t *offsets;
    const uint32_t *members;
} tr_node_junctions;

/* Fills the arrays for `junction_offsets` and `junction_members`, or only the first if `members` is
 * NULL. `changes` has those that end at each node, and then those that begin there. Stay 0 is the
 * junction `first_stay`. Without trips, `boarding` and `alighting` are NULL. */
void tr_list_junctions(const tr_events *events, const tr_node_junctions changes[2],
                       uint32_t first_stay, const int64_t *boarding, const int64_t *alighting,
                       uint64_t *offsets, uint32_t *members);
