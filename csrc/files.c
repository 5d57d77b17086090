#include "tempreach.h"

#include <fcntl.h>
#include <sys/syscall.h>
#include <unistd.h>

/* The RENAME_EXCHANGE of renameat2, which not every C library wraps. */
enum { EXCHANGE = 2 };

bool tr_exchange_paths(const char *one, const char *other) {
    return syscall(SYS_renameat2, AT_FDCWD, one, AT_FDCWD, other, EXCHANGE) == 0;
}
