/* Running a plan. Steps pass through a counter, which handles small components itself and turns
 * the rest into a batch of operations on sketches; slices then each run the batch on their share
 * of every sketch. All of them produce tallies: integers that add up over slices. */

typedef enum {
    TR_EVENTS,
    TR_NODES,
    TR_REACHED_NODES, /* for a plan that reports nodes: targets, and the reported node */
    TR_MASS,          /* see sketch/mass.h */
} tr_measure;

/* Mass is counted in a unit of its own, a power of ten in which δt has nine digits. */
typedef struct {
    uint64_t dt;                             /* in those units */
    uint64_t max_gap;                        /* the whole ticks in δt */
    uint64_t units_per_tick, ticks_per_unit; /* one of the two is 1 */
    uint32_t points;                         /* sample points for each δt */
} tr_mass_scale;

typedef struct {
    tr_measure measure;
    uint32_t precision; /* 2^precision HyperLogLog registers; 0 for a bit per item */
    uint32_t cutoff;    /* components up to this size are counted as lists; at most 256 */
    uint64_t universe;  /* how many items exist */
    uint64_t seed;
    bool clamped; /* whether estimates stop at the universe */
    tr_mass_scale mass;
} tr_sketch_shape;

typedef struct tr_operations tr_operations;
tr_operations *tr_operations_new(void);
void tr_operations_free(tr_operations *batch);
size_t tr_operations_bytes(const tr_operations *batch);
/* A batch as bytes, for slices in other processes. Only exported bytes may be imported. */
size_t tr_operations_exported_size(const tr_operations *batch);
void tr_operations_export(const tr_operations *batch, uint8_t *bytes);
tr_status tr_operations_import(tr_operations *batch, const uint8_t *bytes);

typedef struct {
    size_t sketches; /* the most that were alive at once */
    size_t merges, copies;
    size_t bytes; /* the counter's own memory */
} tr_counter_usage;

typedef struct tr_counter tr_counter;
tr_counter *tr_counter_new(const tr_sketch_shape *shape);
void tr_counter_free(tr_counter *counter);
/* Frees values that were kept for a read that never came. */
void tr_counter_evict(tr_counter *counter, const uint32_t *variables, size_t count);
/* Fills `batch`, and a tally per report: a listed component's size under the top bit, else 0. */
tr_status tr_counter_run(tr_counter *counter, const tr_events *events, uint32_t variables,
                         const tr_step *steps, size_t count, tr_operations *batch,
                         uint64_t *tallies);
tr_counter_usage tr_counter_used(const tr_counter *counter);
/* For each of some live variables, gives the length of its list or else the slot of its sketch, and
 * 0 for the other. Unless `items` is NULL, it gets the lists end to end. */
void tr_counter_export(const tr_counter *counter, const uint32_t *variables, size_t count,
                       uint32_t *lengths, uint32_t *slots, uint64_t *items);
/* Gives the next unused variables such lists. Each length of 0 takes the next unused slot. */
tr_status tr_counter_import(tr_counter *counter, const uint32_t *lengths, size_t count,
                            const uint64_t *items);
/* Changes the nodes in lists to other numbers, which must be in the same order. */
void tr_renumber_nodes(const tr_sketch_shape *shape, const int64_t *numbers, uint64_t *items,
                       size_t count);

typedef enum { TR_PORTABLE, TR_AVX2, TR_AVX512, TR_NEON } tr_kernel;
bool tr_kernel_supported(tr_kernel kernel);

typedef struct tr_slice tr_slice;
/* The range [offset, offset + width) of every sketch: an even number of registers, or bytes of
 * bits. Estimates of nodes need their hashes. */
tr_slice *tr_slice_new(const tr_sketch_shape *shape, const uint64_t *node_hashes, size_t offset,
                       size_t width, tr_kernel kernel);
void tr_slice_free(tr_slice *slice);
/* Adds the slice's share to the tally of each report. */
tr_status tr_slice_run(tr_slice *slice, const tr_operations *batch, uint64_t *tallies);
/* Slots that get the same number here have equal contents. */
void tr_slice_buffers(const tr_slice *slice, const uint32_t *slots, size_t count,
                      uint32_t *buffers);
/* The slice's range of each slot's sketch, as a row of `width` bytes: a byte for each register, or
 * the bytes of its bits. */
void tr_slice_get(const tr_slice *slice, const uint32_t *slots, size_t count, uint8_t *rows);
/* Sets the slots from `first` on, which is above 0, each to the row that `which` names. `scratch`
 * has a zero for each row. Ranks that cannot occur are set to the highest. */
tr_status tr_slice_set(tr_slice *slice, uint32_t first, const uint32_t *which, size_t count,
                       const uint8_t *rows, uint32_t *scratch);

typedef struct tr_estimator tr_estimator;
tr_estimator *tr_estimator_new(const tr_sketch_shape *shape);
void tr_estimator_free(tr_estimator *estimator);
/* Sizes from whole tallies. */
void tr_estimate(const tr_estimator *estimator, const uint64_t *tallies, size_t count,
                 int64_t *sizes);

/* A lifetime per report, the first being that of `position`. `latest` has an item per variable. */
void tr_lifetimes(const tr_events *events, const tr_step *steps, size_t count, size_t position,
                  int64_t *latest, int64_t *lifetimes);

/* The mass of one component is δt for each of its spells, plus the ticks between their arrivals. */
typedef struct {
    uint64_t spells, ticks_high, ticks_low;
} tr_exact_mass;
/* Adds the chosen positions of each block in turn. The two tables have a zeroed entry per node. */
void tr_add_exact_mass(const tr_events *events, const bool *chosen, uint64_t max_gap, bool *holds,
                       int64_t *next_arrivals, tr_exact_mass *mass);

/* Sums of values and of their squares over repeated runs, exact so that any split of the runs adds
 * up the same. They are kept as 32-bit digits in 64-bit lanes and never carry: `digits` (1 or 2)
 * lanes for the values, then twice as many for the squares, each an array of `count`. */
void tr_add_moments(const int64_t *values, size_t count, size_t digits, uint64_t *const *lanes);
/* The mean and sample standard deviation over `runs` runs, which are fewer than 2^30. */
void tr_finish_moments(uint64_t *const *lanes, size_t count, size_t digits, uint64_t runs,
                       double *means, double *deviations);

/* sums[nodes[i]] += weights[i] × sizes[i], where each sum is a low and a high word. */
void tr_add_weighted(const uint32_t *nodes, const uint64_t *weights, const uint64_t *sizes,
                     size_t count, uint64_t *sums);

/* The same sums for a node query `by_contact`, from the node counts of its reports. */
typedef struct tr_contacts tr_contacts;
tr_contacts *tr_contacts_new(const tr_events *events, const tr_rule *rule,
                             const tr_node_query *node_query);
void tr_contacts_free(tr_contacts *contacts);
tr_status tr_contacts_add(tr_contacts *contacts, const tr_events *events, const tr_step *steps,
                          size_t count, const int64_t *sizes, uint64_t *sums);
void tr_contacts_finish(tr_contacts *contacts, uint64_t *sums);
