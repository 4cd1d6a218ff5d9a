#include "dns/suffix.h"

#include "dns/name.h"

#include <libpsl.h>
#include <stdio.h>
#include <string.h>

enum suffix_kind suffix_kind_of(const char *name)
{
    char bare[4 * NAME_MAX_WIRE];

    snprintf(bare, sizeof(bare), "%.*s", (int)strlen(name) - 1, name);
    if (name_label_count(name) <= 1 ||
        psl_is_public_suffix2(psl_builtin(), bare, PSL_TYPE_ICANN | PSL_TYPE_NO_STAR_RULE))
        return SUFFIX_ICANN;
    return psl_is_public_suffix2(psl_builtin(), bare, PSL_TYPE_PRIVATE | PSL_TYPE_NO_STAR_RULE)
               ? SUFFIX_PRIVATE
               : SUFFIX_NONE;
}

const char *suffix_registered_domain(const char *name)
{
    while (suffix_kind_of(name) != SUFFIX_ICANN &&
           suffix_kind_of(name_parent(name)) != SUFFIX_ICANN)
        name = name_parent(name);
    return name;
}
