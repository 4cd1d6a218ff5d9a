/* Shared by the key commands. */
#pragma once

#include "keystore/keystore.h"

void key_print_json(const struct project *project, const struct lock_key *key);
