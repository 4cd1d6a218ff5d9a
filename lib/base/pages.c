#include "base/pages.h"

#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

/* A short tail stays in small pages. */
static size_t mapped_size(size_t size)
{
    size_t unit =
        size % PAGES_HUGE >= PAGES_WORTH_HUGE ? PAGES_HUGE : (size_t)sysconf(_SC_PAGESIZE);

    return (size + unit - 1) / unit * unit;
}

void *pages_map(size_t size)
{
#ifdef MADV_HUGEPAGE
    size_t length = mapped_size(size);
    /* A huge page must be aligned, so take one more and give back both ends. */
    uint8_t *start =
        mmap(NULL, length + PAGES_HUGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    if (start == MAP_FAILED)
        return NULL;

    size_t skip = -(uintptr_t)start % PAGES_HUGE;

    if (skip)
        munmap(start, skip);
    munmap(start + skip + length, PAGES_HUGE - skip);
    madvise(start + skip, length, MADV_HUGEPAGE);
    return start + skip;
#else
    (void)size;
    return NULL;
#endif
}

void pages_unmap(void *pages, size_t size)
{
    munmap(pages, mapped_size(size));
}
