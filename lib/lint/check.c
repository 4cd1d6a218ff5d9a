#include "lint/check.h"

bool check_is_waiting(const struct check *check)
{
    return check->survey && check->survey->unanswered != check->unanswered_before;
}

const char *check_name(const struct check *check, const char *name)
{
    return name_bare(check->arena, name);
}
