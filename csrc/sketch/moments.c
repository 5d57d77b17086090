/* Weighted sums and moments in exact integers, so that they add up the same in any order. */
#include "sketch/wide.h"
#include "tempreach.h"

#include <math.h>

void tr_add_moments(const int64_t *values, size_t count, size_t digits, uint64_t *const *lanes) {
    for (size_t i = 0; i < count; i++) {
        uint64_t value = (uint64_t)values[i];
        unsigned __int128 square = (unsigned __int128)value * value;
        for (size_t digit = 0; digit < digits; digit++)
            lanes[digit][i] += (uint32_t)(value >> 32 * digit);
        for (size_t digit = 0; digit < 2 * digits; digit++)
            lanes[digits + digit][i] += (uint32_t)(square >> 32 * digit);
    }
}

/* runs × Σx² − (Σx)², in integers: in floating point the two terms would cancel each other. */
static double scatter(uint64_t *const *lanes, size_t i, size_t digits, uint64_t runs) {
    unsigned __int128 sums[2] = {lanes[0][i], digits > 1 ? lanes[1][i] : 0};
    unsigned __int128 squared[4] = {sums[0] * sums[0], 2 * sums[0] * sums[1], sums[1] * sums[1]};
    __int128 carry = 0;
    double total = 0, weight = 1;
    for (size_t digit = 0; digit < 2 * digits; digit++, weight *= 0x1p32) {
        carry += (__int128)((unsigned __int128)runs * lanes[digits + digit][i] - squared[digit]);
        total += weight * (uint32_t)carry;
        carry >>= 32;
    }
    return total + weight * (double)carry;
}

void tr_finish_moments(uint64_t *const *lanes, size_t count, size_t digits, uint64_t runs,
                       double *means, double *deviations) {
    for (size_t i = 0; i < count; i++) {
        unsigned __int128 sum = lanes[0][i];
        if (digits > 1)
            sum += (unsigned __int128)lanes[1][i] << 32;
        /* In two parts, so that runs which all agree give back exactly their value. */
        uint64_t whole = (uint64_t)(sum / runs), rest = (uint64_t)sum - whole * runs;
        means[i] = (double)whole + (double)rest / (double)runs;
        deviations[i] = sqrt(scatter(lanes, i, digits, runs) / (double)(runs * (runs - 1)));
    }
}

void tr_add_weighted(const uint32_t *nodes, const uint64_t *weights, const uint64_t *sizes,
                     size_t count, uint64_t *sums) {
    for (size_t i = 0; i < count; i++)
        tr_add_product(sums + 2 * (size_t)nodes[i], weights[i], sizes[i]);
}
