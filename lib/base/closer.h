/* Closes files that were only read, many with one system call. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct closer {
    bool may_wait;
    _Atomic uint64_t waiting; /* a bit for each descriptor */
};

/* For that many threads, each with one file open at a time. */
void closer_init(struct closer *closer, size_t threads);
/* Takes over the descriptor. Any thread may call it. */
void closer_add(struct closer *closer, int fd);
/* Closes all that wait. */
void closer_flush(struct closer *closer);
