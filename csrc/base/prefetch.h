#ifndef TR_PREFETCH_H
#define TR_PREFETCH_H

/* GCC takes a function that only prefetches for one without effect, and drops its calls. The empty
 * statement prevents that. */
static inline void tr_prefetch(const void *address) {
    __builtin_prefetch(address);
    __asm__ volatile("");
}

#endif
