/* An input is one double. Its decimal must read back as that double, and no shorter one may. */
#include "input/decimal.h"

#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static double read_back(int64_t digits, int exponent) {
    char text[40];
    snprintf(text, sizeof text, "%lde%d", digits, exponent);
    return strtod(text, NULL);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    double value = 0;
    memcpy(&value, data, size < sizeof value ? size : sizeof value);
    if (!isfinite(value) || value == 0)
        return 0;
    decimal number = tr_shortest(value);
    assert(read_back(number.digits, number.exponent) == value);
    assert(tr_nearest_double(number) == value);
    for (; number.digits % 10 == 0; number.exponent++)
        number.digits /= 10;
    for (int step = -1; step <= 1; step++)
        assert(read_back(number.digits / 10 + step, number.exponent + 1) != value);
    return 0;
}
