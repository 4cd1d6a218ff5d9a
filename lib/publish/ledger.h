/*
 * Keeps the lock's list of published records true. A zone can have several destinations, and a
 * record stays on the list until it has left each one that it was sent to.
 */
#pragma once

#include "publish/publish.h"

/* The widest name at or above the owner under which nothing is wanted any more; or NULL. */
const char *ledger_forgettable(const struct project *project, const char *owner);
/* Drops the forgotten destinations and domains from the lock in memory. False for one it lacks. */
bool ledger_forget(const struct publication *publication, struct error *err);
/* A record that was never sent to this destination is not missed there. True if it is a new one. */
bool ledger_doubt_unsent(const struct publication *publication);
/* Each writes the lock. */
bool ledger_note_intent(const struct publication *publication, struct error *err);
/* Warns of the other destinations of the zones that changed. */
bool ledger_note_success(struct publication *publication, struct error *err);
