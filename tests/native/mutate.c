/* A main function for the targets of tests/fuzz, for machines without libFuzzer. It runs the target
 * on the seed from standard input, and on copies of that with a few bytes changed. */
#include "draws.h"

#include <stdio.h>
#include <string.h>

enum { LONGEST = 400, COPIES = 300 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int main(void) {
    uint8_t seed[LONGEST], copy[LONGEST];
    size_t size = fread(seed, 1, sizeof seed, stdin);
    for (int round = 0; size && round < COPIES; round++) {
        memcpy(copy, seed, size);
        for (int change = 0; change < round % 4; change++) {
            uint8_t byte = draw() % 2 ? seed[draw() % size] : (uint8_t)draw();
            copy[draw() % size] = byte;
        }
        LLVMFuzzerTestOneInput(copy, size);
    }
}
