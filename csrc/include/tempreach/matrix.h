/* Exact counts of events, on a matrix whose equal columns are merged. A segmenter stands where the
 * counter does for other measures, and matrices stand where slices do. The tallies are the same as
 * those of slices with a bit for each event. */

/* A chunk's operations on sketches, with checkpoints between them. */
typedef struct tr_segments tr_segments;
tr_segments *tr_segments_new(void);
void tr_segments_free(tr_segments *segments);
size_t tr_segments_bytes(const tr_segments *segments);

typedef struct tr_segmenter tr_segmenter;
/* `counter` counts events without a precision, and must outlive the segmenter. At least `spacing`
 * steps lie between two checkpoints. */
tr_segmenter *tr_segmenter_new(tr_counter *counter, size_t spacing);
void tr_segmenter_free(tr_segmenter *segmenter);
/* These two do what those of the counter do. */
void tr_segmenter_evict(tr_segmenter *segmenter, const uint32_t *variables, size_t count);
tr_status tr_segmenter_run(tr_segmenter *segmenter, const tr_events *events, uint32_t variables,
                           const tr_step *steps, size_t count, tr_segments *segments,
                           uint64_t *tallies);

/* The events that one matrix counts. Of the positions [first, stop), cut into stripes of
 * 2^stripe_bits, it takes those stripes whose number leaves `number` when divided by `total`. */
typedef struct {
    uint64_t first, stop;
    uint32_t stripe_bits, number, total;
} tr_stripes;

typedef struct tr_matrix tr_matrix;
/* `positions` is the length of the plan. While the matrix is smaller than `ample_bytes`, it merges
 * columns only if that saves time. Above that it also does so to save memory. */
tr_matrix *tr_matrix_new(const tr_stripes *stripes, uint64_t positions, size_t ample_bytes,
                         tr_kernel kernel);
void tr_matrix_free(tr_matrix *matrix);
/* The memory that the matrix may hold until its next call is over. */
size_t tr_matrix_bytes(const tr_matrix *matrix);
/* Adds the matrix's share to the tally of each report. It stops early when it needs more memory
 * than it has announced, and now and then so that it can be cancelled. Call it again with the same
 * arguments until it is `finished`. */
tr_status tr_matrix_advance(tr_matrix *matrix, const tr_segments *segments, uint64_t *tallies,
                            bool *finished);
