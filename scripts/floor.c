/* The memory floor of a sweep: merge random pairs of sketches in place, and do nothing else.
 *
 * usage: floor SKETCHES WIDTH MERGES THREADS     (each thread has a pool of its own) */
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { AHEAD = 4, LINE = 64, MOST_THREADS = 1024 };

static size_t sketches, width, merges;

static uint8_t *pick(uint8_t *pool, uint64_t index) {
    uint64_t x = (index + 1) * 0x9e3779b97f4a7c15u;
    x = (x ^ x >> 31) * 0xbf58476d1ce4e5b9u;
    return pool + ((x >> 32) * sketches >> 32) * width;
}

static void *merge_all(void *unused) {
    size_t bytes = sketches * width, size = width;
    uint8_t *pool = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pool == MAP_FAILED)
        exit(1);
    madvise(pool, bytes, MADV_HUGEPAGE);
    memset(pool, 1, bytes);
    for (uint64_t i = 0; i < merges; i++) {
        const uint8_t *next[] = {pick(pool, 2 * (i + AHEAD)), pick(pool, 2 * (i + AHEAD) + 1)};
        for (int side = 0; side < 2; side++)
            for (size_t at = 0; at < size; at += LINE)
                __builtin_prefetch(next[side] + at);
        uint8_t *dest = pick(pool, 2 * i), *other = pick(pool, 2 * i + 1);
        for (size_t at = 0; at < size; at++)
            dest[at] = dest[at] > other[at] ? dest[at] : other[at];
    }
    return unused;
}

int main(int count, char **arguments) {
    size_t threads = count == 5 ? strtoull(arguments[4], NULL, 10) : 0;
    if (!threads || threads > MOST_THREADS)
        return 2;
    sketches = strtoull(arguments[1], NULL, 10);
    width = strtoull(arguments[2], NULL, 10);
    merges = strtoull(arguments[3], NULL, 10) / threads;
    pthread_t workers[MOST_THREADS];
    for (size_t i = 0; i < threads; i++)
        if (pthread_create(workers + i, NULL, merge_all, NULL))
            return 1;
    for (size_t i = 0; i < threads; i++)
        pthread_join(workers[i], NULL);
    return 0;
}
