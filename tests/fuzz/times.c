/* An input is one time as text. A plain number must come out as strtod reads it, and whatever is
 * read must survive the arithmetic that follows. */
#include "input/decimal.h"

#include <assert.h>
#include <stdlib.h>

static void check_time(tr_text text, bool month_first) {
    int64_t digits, ticks, hour = 3600;
    uint32_t form;
    uint8_t spelling;
    tr_parse_times(&(tr_arrow_strings){.values = &text, .count = 1}, month_first, &digits, &form,
                   &spelling);
    tr_numbers time = {.digits = &digits, .forms = &form, .count = 1};
    double value;
    tr_numbers_to_floats(&time, &value);
    bool is_exact = !(form >> TR_EXPONENT_BITS);
    if ((spelling == TR_TIME_INTEGER || spelling == TR_TIME_POINT) && is_exact) {
        char *ended = strndup(text.bytes, text.size);
        assert(value == strtod(ended, NULL));
        free(ended);
    }
    tr_numbers_to_ticks(&time, tr_numbers_survey(&time).decimals, &ticks);
    int64_t other_digits;
    uint32_t other_form;
    tr_numbers other = {.digits = &other_digits, .forms = &other_form, .count = 1};
    tr_numbers_scale(&time, 86400, 7, -3, &other_digits, &other_form);
    tr_numbers_shift(&time, &hour, &other_digits, &other_form);
    int8_t sign;
    tr_numbers_compare(&other, &time, &sign);
    assert(sign >= 0 || !is_exact);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    check_time((tr_text){(const char *)data, size}, false);
    check_time((tr_text){(const char *)data, size}, true);
    return 0;
}
