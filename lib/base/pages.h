/* Memory in huge pages, for the large blocks of arenas. */
#pragma once

#include <stddef.h>

#define PAGES_HUGE ((size_t)2 * 1024 * 1024)
/* From here on, a fault for each small page costs more than clearing a whole huge one. */
#define PAGES_WORTH_HUGE (PAGES_HUGE / 4)

/* At least `size` zeroed bytes, or NULL if the system has no huge pages to ask for, or no room. */
void *pages_map(size_t size);
/* With the size that was asked for. */
void pages_unmap(void *pages, size_t size);
