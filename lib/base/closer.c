#include "base/closer.h"

#include <sys/syscall.h>
#include <unistd.h>

#define DESCRIPTORS 64
#define FLUSH_AT 32

void closer_init(struct closer *closer, size_t threads)
{
    /* Those that wait must never be the reason why a file cannot be opened. */
    closer->may_wait = sysconf(_SC_OPEN_MAX) >= (long)(2 * (DESCRIPTORS + threads));
    closer->waiting = 0;
}

static void close_run(int first, int last)
{
#ifdef SYS_close_range
    if (syscall(SYS_close_range, first, last, 0) == 0)
        return;
#endif
    for (int fd = first; fd <= last; fd++)
        close(fd);
}

/* In unbroken runs, since a descriptor between them is someone else's. */
void closer_flush(struct closer *closer)
{
    uint64_t waiting = atomic_exchange(&closer->waiting, 0);

    for (int fd = 0, first = 0; fd <= DESCRIPTORS; fd++) {
        if (fd < DESCRIPTORS && waiting >> fd & 1)
            continue;
        if (first < fd)
            close_run(first, fd - 1);
        first = fd + 1;
    }
}

void closer_add(struct closer *closer, int fd)
{
    if (!closer->may_wait || fd >= DESCRIPTORS) {
        close(fd);
        return;
    }

    uint64_t others = atomic_fetch_or(&closer->waiting, (uint64_t)1 << fd);

    if (__builtin_popcountll(others) + 1 >= FLUSH_AT)
        closer_flush(closer);
}
