/* What a recovery tells the operator. */
#pragma once

#include "keystore/recover.h"
#include "keystore/replay.h"

/* For a key whose public half cannot be had; `why` says what is wrong with its file. */
void recover_note_left_out(struct recovery *recovery, const struct lock_key *key, const char *why);
/* For a key whose id the lock, or the log later on, gives to another. */
void recover_note_id_taken(struct recovery *recovery, const struct logged_key *logged);
/* For a key of the lock, where the log has it back in the zone. */
void recover_note_if_kept(struct recovery *recovery, const struct lock_key *key,
                          const struct logged_key *logged);
void recover_note_if_headless(struct recovery *recovery, const struct lock_keys *ring);
/* Names the files in the key folder that neither the log nor the lock knows. */
void recover_note_stray_files(struct recovery *recovery, const struct replay *replay);
/* What a lock that was changed cannot know. */
void recover_note_limits(struct recovery *recovery, bool was_lost);
