#include "keystore/journal.h"

#include "base/encoding.h"
#include "dns/name.h"
#include "site/stamps.h"

void journal_add(struct journal *journal, const char *event, const struct lock_key *key)
{
    struct arena *arena = journal->project->arena, scratch = {0};
    json_t *details =
        json_pack("{s:s, s:s, s:s, s:s?, s:s, s:s, s:s*}", "key", key->id, "domain",
                  name_bare(&scratch, key->domain), "purpose", purpose_names[key->purpose],
                  "service", key->service, "algorithm", algorithm_names[key->public.algorithm],
                  "fingerprint", public_key_fingerprint(&scratch, key->public), "config",
                  key->config.size ? base64_encode(&scratch, key->config) : NULL);

    vec_add(arena, &journal->entries, (struct audit_entry){event, json_to_text(arena, details)});
    arena_release(&scratch);
}

bool journal_flush(struct journal *journal, struct error *err)
{
    size_t count = journal->entries.count;

    journal->entries.count = 0;
    return !count || audit_append_all(journal->project->audit_path, &journal->actor,
                                      journal->entries.items, count, err);
}

bool journal_commit(struct journal *journal, struct error *err)
{
    struct project *project = journal->project;

    /* A domain's first key gives it a policy, which needs the stamps of those above. */
    stamps_share(&project->site, &project->lock, journal->actor.now);
    return journal_flush(journal, err) && project_save_lock(project, err);
}
