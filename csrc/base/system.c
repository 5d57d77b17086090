/* Everything that differs between operating systems, each with a fallback that needs only POSIX.
 * With TR_ONLY_POSIX the fallbacks are used everywhere, so that they can be tested. */
#include "base/system.h"
#include "tempreach.h"

#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

#if defined(__linux__) && !defined(TR_ONLY_POSIX)
#define ON_LINUX
#include <fcntl.h>
#include <malloc.h>
#include <sys/syscall.h>
#include <unistd.h>
#elif defined(__APPLE__) && !defined(TR_ONLY_POSIX)
#define ON_MACOS
#include <mach/mach.h>
#endif

void *tr_map_pages(size_t bytes) {
    int flags = MAP_PRIVATE | MAP_ANONYMOUS;
#ifdef ON_LINUX
    flags |= MAP_NORESERVE;
#endif
    void *pages = mmap(NULL, bytes, PROT_READ | PROT_WRITE, flags, -1, 0);
    return pages == MAP_FAILED ? NULL : pages;
}

void tr_unmap_pages(void *pages, size_t bytes) {
    munmap(pages, bytes);
}

void *tr_enlarge_pages(void *pages, size_t bytes, size_t new_bytes) {
#ifdef ON_LINUX
    void *larger = mremap(pages, bytes, new_bytes, MREMAP_MAYMOVE);
    return larger == MAP_FAILED ? NULL : larger;
#else
    void *larger = tr_map_pages(new_bytes);
    if (larger) {
        memcpy(larger, pages, bytes);
        tr_unmap_pages(pages, bytes);
    }
    return larger;
#endif
}

void tr_prefer_huge_pages(void *pages, size_t bytes) {
#ifdef ON_LINUX
    madvise(pages, bytes, MADV_HUGEPAGE);
#else
    (void)pages, (void)bytes;
#endif
}

bool tr_exchange_paths(const char *one, const char *other) {
#if defined(ON_LINUX)
    /* The RENAME_EXCHANGE of renameat2, which not every C library wraps. */
    enum { EXCHANGE = 2 };
    return syscall(SYS_renameat2, AT_FDCWD, one, AT_FDCWD, other, EXCHANGE) == 0;
#elif defined(ON_MACOS)
    return renamex_np(one, other, RENAME_SWAP) == 0;
#else
    (void)one, (void)other;
    return false;
#endif
}

uint64_t tr_memory_footprint(void) {
#ifdef ON_MACOS
    task_vm_info_data_t info;
    mach_msg_type_number_t count = TASK_VM_INFO_COUNT;
    if (task_info(mach_task_self(), TASK_VM_INFO, (task_info_t)&info, &count) == KERN_SUCCESS)
        return info.phys_footprint;
#endif
    return 0;
}

void tr_share_one_heap(void) {
#if defined(ON_LINUX) && defined(__GLIBC__)
    mallopt(M_ARENA_MAX, 1);
#endif
}

void tr_return_free_memory(void) {
#if defined(ON_LINUX) && defined(__GLIBC__)
    malloc_trim(0);
#endif
}
