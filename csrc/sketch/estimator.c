/* Sizes from tallies, by Ertl's improved raw estimator (arXiv:1702.01284), which needs no bias
 * tables. Its correction for saturated registers is left out: they fill only beyond 2^(P + 29)
 * items, or 2^43 at the highest precisions. */
#include "sketch/tally.h"

#define LIMIT_ALPHA 0.7213475204444817 /* 1 / (2 ln 2) */

struct tr_estimator {
    tr_sketch_shape shape;
    /* By the number of occupied registers: size = scale / (empty_weight + the tally's sum). */
    struct {
        double scale, empty_weight;
    } terms[];
};

static double sigma(double x) {
    double sum = x, weight = 1, previous;
    do {
        previous = sum;
        x *= x;
        sum += x * weight;
        weight *= 2;
    } while (sum != previous);
    return sum;
}

tr_estimator *tr_estimator_new(const tr_sketch_shape *shape) {
    size_t registers = (size_t)1 << shape->precision;
    tr_estimator *estimator =
        tr_allocate(1, sizeof *estimator + (registers + 1) * sizeof *estimator->terms);
    if (!estimator)
        return NULL;
    estimator->shape = *shape;
    double m = (double)registers, unit = (double)((uint64_t)1 << tr_top_rank(shape->precision));
    for (size_t occupied = 1; shape->precision && occupied <= registers; occupied++) {
        double filled = (double)occupied / m;
        /* The limit constant overestimates by 0.5/m for nearly empty sketches, and by 1.079/m for
         * full ones (Flajolet et al.); interpolating removes that bias at low precision. */
        double bias = 1 + (0.5 + 0.579 * filled * filled) / m;
        estimator->terms[occupied].scale = LIMIT_ALPHA * m * m * unit / bias;
        estimator->terms[occupied].empty_weight = m * sigma(1 - filled) * unit;
    }
    return estimator;
}

void tr_estimator_free(tr_estimator *estimator) {
    tr_release(estimator);
}

void tr_estimate(const tr_estimator *estimator, const uint64_t *tallies, size_t count,
                 int64_t *sizes) {
    const tr_sketch_shape *shape = &estimator->shape;
    uint32_t split = tr_tally_split(shape->precision);
    uint64_t registers = (uint64_t)1 << shape->precision;
    /* Rounding to the nearest integer would bias small sizes, whose estimates cluster. An offset
     * drawn from the seed does not, and still keeps larger sketches larger. */
    double offset = (double)(tr_hash(shape->seed, TR_STREAM_ROUNDING) >> 48) / (1 << 16);
    double most = shape->clamped ? (double)shape->universe : 0x1p62;
    for (size_t i = 0; i < count; i++) {
        if (!shape->precision || tallies[i] & TR_LISTED) {
            sizes[i] = (int64_t)(tallies[i] & ~TR_LISTED);
            continue;
        }
        /* Tallies may come from a file, so never trust one as an index. */
        uint64_t occupied = tallies[i] >> split < registers ? tallies[i] >> split : registers;
        double sum = (double)(int64_t)(tallies[i] & (((uint64_t)1 << split) - 1));
        double size =
            estimator->terms[occupied].scale / (estimator->terms[occupied].empty_weight + sum);
        size = size > 1 ? size + offset : 1;
        sizes[i] = (int64_t)(size < most ? size : most);
    }
}
