/* Pages straight from the system, for base/memory.c. */
#ifndef TR_SYSTEM_H
#define TR_SYSTEM_H

#include <stddef.h>

/* Zeros that become resident only where they are touched; NULL on failure. */
void *tr_map_pages(size_t bytes);
void tr_unmap_pages(void *pages, size_t bytes);
/* May move the pages. NULL on failure, with the pages unchanged. */
void *tr_enlarge_pages(void *pages, size_t bytes, size_t new_bytes);
void tr_prefer_huge_pages(void *pages, size_t bytes);

#endif
