#include "base/memory.h"
#include "base/system.h"

#include <stdlib.h>
#include <string.h>

enum { CACHE_LINE = 64 };

#ifdef TR_EXACT_ALLOCATION

/* Sanitizers guard only the two ends of what malloc gave, so here a block has no header and no
 * padding, and is never mapped. */
#include <malloc.h>

void *tr_allocate(size_t count, size_t size) {
    size_t bytes;
    void *block;
    if (__builtin_mul_overflow(count, size, &bytes) || posix_memalign(&block, CACHE_LINE, bytes))
        return NULL;
    return memset(block, 0, bytes);
}

void tr_release(void *block) {
    free(block);
}

static void *enlarged(void *block, size_t count, size_t size) {
    void *larger = tr_allocate(count, size);
    if (larger && block) {
        memcpy(larger, block, malloc_usable_size(block));
        free(block);
    }
    return larger;
}

#else

/* A block's size is stored in the cache line before it. Large blocks are mapped directly: they
 * then become resident only where touched, and go back to the system when released. */
enum { HEADER = CACHE_LINE, MAPPED_FROM = 1 << 18, HUGE_PAGE = 2 << 20, HUGE_FROM = 3 << 20 };

static char *base_of(void *block) {
    return (char *)block - HEADER;
}

static size_t bytes_of(void *block) {
    return *(size_t *)base_of(block);
}

static size_t block_bytes(size_t count, size_t size) {
    size_t bytes;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX / 2)
        return 0;
    /* Linux aligns only maps of whole huge pages, and moving any other breaks its pages up. */
    size_t unit = bytes + HEADER < HUGE_FROM ? HEADER : HUGE_PAGE;
    return (bytes + HEADER + unit - 1) / unit * unit;
}

static void *adopt(char *base, size_t bytes) {
    if (bytes >= HUGE_FROM)
        tr_prefer_huge_pages(base, bytes);
    *(size_t *)base = bytes;
    return base + HEADER;
}

void *tr_allocate(size_t count, size_t size) {
    size_t bytes = block_bytes(count, size);
    if (!bytes)
        return NULL;
    if (bytes < MAPPED_FROM) {
        char *base = aligned_alloc(HEADER, bytes);
        return base ? adopt(memset(base, 0, bytes), bytes) : NULL;
    }
    char *base = tr_map_pages(bytes);
    return base ? adopt(base, bytes) : NULL;
}

void tr_release(void *block) {
    if (!block)
        return;
    if (bytes_of(block) < MAPPED_FROM)
        free(base_of(block));
    else
        tr_unmap_pages(base_of(block), bytes_of(block));
}

static void *enlarged(void *block, size_t count, size_t size) {
    if (block && bytes_of(block) >= MAPPED_FROM) {
        size_t bytes = block_bytes(count, size);
        char *base = bytes ? tr_enlarge_pages(base_of(block), bytes_of(block), bytes) : NULL;
        return base ? adopt(base, bytes) : NULL;
    }
    void *larger = tr_allocate(count, size);
    if (larger && block) {
        memcpy(larger, block, bytes_of(block) - HEADER);
        tr_release(block);
    }
    return larger;
}

#endif

bool tr_grow(void *block, size_t *capacity, size_t needed, size_t size) {
    size_t count = needed + needed / 2 + 8;
    void *items;
    memcpy(&items, block, sizeof items);
    if (!(items = enlarged(items, count, size)))
        return false;
    memcpy(block, &items, sizeof items);
    *capacity = count;
    return true;
}
