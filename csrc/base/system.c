#include "tempreach.h"

#include <fcntl.h>
#include <malloc.h>
#include <sys/syscall.h>
#include <unistd.h>

/* The RENAME_EXCHANGE of renameat2, which not every C library wraps. */
enum { EXCHANGE = 2 };

bool tr_exchange_paths(const char *one, const char *other) {
    return syscall(SYS_renameat2, AT_FDCWD, one, AT_FDCWD, other, EXCHANGE) == 0;
}

void tr_share_one_heap(void) {
#ifdef M_ARENA_MAX
    mallopt(M_ARENA_MAX, 1);
#endif
}

void tr_return_free_memory(void) {
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}
