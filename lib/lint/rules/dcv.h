/* The rules for validation records. */
#pragma once

#include "lint/family.h"

extern const struct family_rules dcv_rules;
