/* Random numbers and checksums that are the same on every machine. */
#include <stddef.h>
#include <stdint.h>

static inline uint64_t draw(void) {
    static uint64_t state = 88172645463325252u;
    state ^= state << 13;
    state ^= state >> 7;
    return state ^= state << 17;
}

static inline uint64_t checksum(const void *bytes, size_t size) {
    uint64_t sum = 0;
    for (size_t i = 0; i < size; i++)
        sum = sum * 1099511628211u + ((const uint8_t *)bytes)[i] + 1;
    return sum;
}
