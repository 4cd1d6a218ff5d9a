#include "lint/rules/ech.h"

#include "base/timestamp.h"
#include "https/ech_record.h"
#include "lint/findings.h"
#include "rotate/timing.h"
#include "site/ech_keys.h"
#include "site/kept.h"

/* What to do about the served value, where publishing would not change it; or NULL. */
static const char *fix_at_source(struct check *check, const struct record *served)
{
    for (size_t i = 0; i < check->set->records.count; i++) {
        const struct record *wanted = &check->set->records.items[i];

        if (kept_is_one(check->set, wanted) && ech_records_alike(check->arena, wanted, served))
            return "have the web server publish it anew; the site file says 'ech: keep'";
        if (bytes_equal(wanted->rdata, served->rdata))
            return "write 'ech: {public-name: HOST}' in place of the pasted value";
    }
    return NULL;
}

static const struct lock_key *dropped_key(const struct check *check,
                                          const struct ech_configs *configs)
{
    for (size_t i = 0; i < configs->count; i++) {
        const struct lock_key *key = ech_key_of(&check->project->lock, &configs->items[i]);

        if (key && !lock_key_in_zone(key))
            return key;
    }
    return NULL;
}

void check_ech_value(struct check *check, const struct record *served, struct bytes value)
{
    const struct lock_key *key = NULL;
    struct ech_configs configs;
    struct error err;

    if (ech_parse(check->arena, value, &configs, &err) && !(key = dropped_key(check, &configs)))
        return;
    if (key)
        error_set(&err, STATUS_WANTING, "its key %s is %s, so the TLS servers reject it", key->id,
                  lock_key_status(key));

    const char *fix = fix_at_source(check, served);
    struct finding *finding =
        report(check, key && !fix ? RULE_KEY_RETIRED_SERVED : RULE_HTTPS_ECH_INVALID, served,
               fix ? fix : FIX_PUBLISH, "ech is unusable: %s", err.text);

    vec_add(check->arena, &finding->found, check_show(check, served));
}

void check_ech_absence(struct check *check, const struct record *served,
                       const struct record *wanted)
{
    /* A zone file cannot know the value. */
    if (check->survey && kept_is_one(check->set, wanted))
        report(
            check, RULE_HTTPS_ECH_ABSENT, served,
            "have the web server publish it, and see that no zone file or DNS tool overwrites it",
            "the site file says 'ech: keep', but the record has no ech");
}

static bool is_being_replaced(struct check *check, const struct record *served)
{
    struct ech_configs configs = ech_record_configs(check->arena, served);
    const struct lock_key *key =
        configs.count == 1 ? ech_key_of(&check->project->lock, configs.items) : NULL;

    if (!key || key->revoked || !lock_key_in_zone(key) || key->left ||
        !bytes_equal(configs.items[0].whole, key->config))
        return false;

    struct lock_keys ring = lock_ring_of(check->arena, &check->project->lock, key);
    const struct lock_key *listed = ech_listed_key(&ring);
    int64_t since = key->withdrawn                         ? key->withdrawn
                    : listed && key->state == KEY_RETIRING ? listed->listed
                                                           : 0;

    /* One that came back with a restored zone may be on no server. */
    return since && (key->loaded || key->withdrawn) && check->request->now - since <= ROTATE_GRACE;
}

bool ech_is_in_transit(struct check *check, const struct comparison *comparison)
{
    if (comparison->missing.count != comparison->surplus.count)
        return false;
    for (size_t i = 0; i < comparison->missing.count; i++) {
        const struct record *wanted = &comparison->missing.items[i];
        const struct site_ech *ech = wanted_ech_of(check->set, wanted);
        bool is_excused = false;

        for (size_t j = 0; ech && ech->public_name && j < comparison->surplus.count; j++)
            is_excused = is_excused ||
                         (ech_records_alike(check->arena, wanted, &comparison->surplus.items[j]) &&
                          is_being_replaced(check, &comparison->surplus.items[j]));
        if (!is_excused)
            return false;
    }
    return true;
}

const char *ech_precaution(struct check *check)
{
    for (size_t i = 0; i < check->set->records.count; i++) {
        const struct lock_key *key =
            ech_unheld_key(check->arena, &check->project->lock, &check->set->records.items[i]);

        if (key)
            return arena_printf(check->arena, "replace the pasted ech, since its key %s is %s [%s]",
                                key->id, lock_key_status(key), rules[RULE_HTTPS_ECH_INVALID].id);
    }
    for (size_t i = 0; i < check->set->ech_entries.count; i++) {
        const char *name = check->set->ech_entries.items[i]->ech->public_name;
        struct lock_keys ring =
            name ? lock_ring(check->arena, &check->project->lock, name, PURPOSE_ECH, NULL)
                 : (struct lock_keys){0};
        const struct lock_key *key = ech_unloaded_key(&ring);

        if (key)
            return ech_load_advice(check->arena, key);
    }
    return kept_place(check->set) ? "note that 'domtool zone' lacks the ech that is to be kept, "
                                    "which 'domtool publish' carries over"
                                  : NULL;
}
