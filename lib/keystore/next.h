/* What an operator is to do with a key that has just been added. */
#pragma once

#include "site/project.h"

/* Follows "Commit the lock. " */
const char *next_after_adding(const struct project *project, const struct lock_key *key);
