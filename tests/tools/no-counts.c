/*
 * Linked into the programs of a coverage build. Their counts go into hundreds of files at exit, and
 * each would be one more place to fail for a test that breaks every write in turn. Such a test sets
 * NO_COUNTS.
 */
#include <stdlib.h>

void write_counts(void) __asm__("__real___gcov_exit");
void write_counts_if_wanted(void) __asm__("__wrap___gcov_exit");

void write_counts_if_wanted(void)
{
    if (!getenv("NO_COUNTS"))
        write_counts();
}
