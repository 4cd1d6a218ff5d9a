/* The Public Suffix List, as built into libpsl. */
#pragma once

enum suffix_kind {
    SUFFIX_NONE,
    SUFFIX_ICANN, /* also any top-level domain, and the root */
    SUFFIX_PRIVATE,
};

enum suffix_kind suffix_kind_of(const char *name);
/* Points into the name: one label below its ICANN suffix, or all of a name that is one. */
const char *suffix_registered_domain(const char *name);
