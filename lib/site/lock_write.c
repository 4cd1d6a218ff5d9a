/* The lock to YAML. */
#include "site/lock.h"

#include "base/encoding.h"
#include "base/text.h"
#include "base/timestamp.h"
#include "dive/demands.h"
#include "dns/name.h"

#include <inttypes.h>
#include <string.h>

static void write_numbers(struct arena *arena, struct buffer *out, const char *indent,
                          const struct lock_number *numbers, const void *owner)
{
    for (; numbers->name; numbers++) {
        int64_t value = lock_number_get(numbers, owner);

        if (value && numbers->is_time)
            buffer_printf(out, "%s%s: %s\n", indent, numbers->name, time_format(arena, value));
        else if (value)
            buffer_printf(out, "%s%s: %" PRId64 "\n", indent, numbers->name, value);
    }
}

static const char *public_text(struct arena *arena, struct public_key public)
{
    return arena_printf(arena, "%s%s", public.is_digest ? LOCK_DIGEST_PREFIX : "",
                        base64_encode(arena, public.data));
}

static void write_brief_key(struct arena *arena, struct buffer *out, const struct lock_key *key)
{
    buffer_printf(out, "      - %s %s %s%s%s%s\n", key->id, algorithm_names[key->public.algorithm],
                  public_text(arena, key->public), key->service ? " " : "",
                  key->service ? key->service : "", key->revoked ? " revoked" : "");
}

static void write_key(struct arena *arena, struct buffer *out, const struct lock_key *key)
{
    /* Other YAML readers would take an id such as 2026 or null for something else. */
    const char *quote = strlen(key->id) > 5 && text_in_set(key->id[0], TEXT_LETTERS) ? "" : "\"";

    buffer_printf(out, "      - id: %s%s%s\n", quote, key->id, quote);
    if (key->service)
        buffer_printf(out, "        service: \"%s\"\n", key->service);
    buffer_printf(out, "        algorithm: %s\n", algorithm_names[key->public.algorithm]);
    buffer_printf(out, "        state: %s\n", key_state_name(key->purpose, key->state));
    write_numbers(arena, out, "        ", lock_key_numbers, key);
    if (key->config.size)
        buffer_printf(out, "        config: %s\n", base64_encode(arena, key->config));
    /* Last, since git misplaces a change between entries that end in the same lines. */
    buffer_printf(out, "        public-key: %s\n", public_text(arena, key->public));
}

/* They only give rise to warnings, and release 1.0.0 passes over keys that begin with "x-". */
static void write_demands(struct buffer *out, const char *name, unsigned demands)
{
    if (demands)
        buffer_printf(out, "    %s: [", name);
    for (unsigned bit = 0; demands >> bit; bit++)
        if (demands & 1u << bit)
            buffer_printf(out, "%s%s", dive_demand_names[bit], demands >> (bit + 1) ? ", " : "]\n");
}

static bool is_empty(const struct lock_domain *domain)
{
    for (const struct lock_number *number = lock_domain_numbers; number->name; number++)
        if (lock_number_get(number, domain))
            return false;
    return !domain->keys.count;
}

static void write_domain(struct buffer *out, const struct lock_domain *domain)
{
    struct arena arena = {0};

    if (is_empty(domain))
        return;
    buffer_printf(out, "  %s:\n", name_bare(&arena, domain->name));
    write_numbers(&arena, out, "    ", lock_domain_numbers, domain);
    for (size_t i = 0; i < domain->earlier_stamps.count; i++)
        buffer_printf(out, "%s%s%s", i ? ", " : "    x-earlier-stamps: [",
                      time_format(&arena, domain->earlier_stamps.items[i]),
                      i + 1 == domain->earlier_stamps.count ? "]\n" : "");
    write_demands(out, "x-demands", domain->demands);
    write_demands(out, "x-lapsing", domain->lapsing);
    for (size_t i = 0; i < domain->names.count; i++)
        buffer_printf(out, "%s      - \"%s\"\n", i ? "" : "    ech-names:\n",
                      name_bare(&arena, domain->names.items[i]));
    for (unsigned purpose = 0; purpose_names[purpose]; purpose++) {
        bool first = true;

        for (size_t i = 0; i < domain->keys.count; i++) {
            if (domain->keys.items[i]->purpose != purpose)
                continue;
            if (first)
                buffer_printf(out, "    %s:\n", purpose_names[purpose]);
            first = false;
            (lock_key_is_brief(domain->keys.items[i]) ? write_brief_key : write_key)(
                &arena, out, domain->keys.items[i]);
        }
    }
    arena_release(&arena);
}

/* The lines are sorted. */
static void write_list(struct buffer *out, const char *name, const struct strings *lines)
{
    for (size_t i = 0; i < lines->count; i++) {
        if (i && strcmp(lines->items[i - 1], lines->items[i]) == 0)
            continue;
        if (!i)
            buffer_printf(out, "%s:\n", name);
        buffer_add_text(out, "  - '");
        for (const char *c = lines->items[i]; *c; c++) {
            buffer_add_byte(out, *c);
            if (*c == '\'')
                buffer_add_byte(out, *c);
        }
        buffer_add_text(out, "'\n");
    }
}

static void write_published(struct buffer *out, const struct lock *lock)
{
    struct arena arena = {0};
    struct strings lines = {0};

    for (size_t i = 0; i < lock->published.count; i++)
        vec_add(&arena, &lines, mark_record(&arena, &lock->published.items[i]));
    strings_sort(&lines);
    write_list(out, "published", &lines);
    for (size_t kind = 0; kind < MARK_KINDS; kind++) {
        lines = marks_list(&arena, &lock->marks[kind]);
        write_list(out, mark_names[kind], &lines);
    }
    arena_release(&arena);
}

static int compare_domains(const void *a, const void *b)
{
    return name_compare((*(struct lock_domain *const *)a)->name,
                        (*(struct lock_domain *const *)b)->name);
}

/* The oldest that can hold it, so that a team can upgrade one machine at a time. */
static int version_needed(const struct lock *lock)
{
    for (size_t i = 0; i < lock->domains.count; i++) {
        const struct lock_domain *domain = lock->domains.items[i];

        if (domain->policy_gone || domain->handed_over)
            return 2;
        for (size_t j = 0; j < domain->keys.count; j++)
            if (domain->keys.items[j]->withdrawn || lock_key_is_brief(domain->keys.items[j]) ||
                domain->keys.items[j]->public.is_digest ||
                purposes[domain->keys.items[j]->purpose].has_config)
                return 2;
    }
    return lock->by_id.count < lock->publics->all.count ? 2 : 1;
}

void lock_write(struct lock *lock, struct buffer *out)
{
    vec_sort(&lock->domains, compare_domains);
    buffer_printf(out,
                  "# Written by domtool. It holds no secret: commit it, and do not edit it.\n"
                  "version: %d\ndomains:\n",
                  version_needed(lock));
    for (size_t i = 0; i < lock->domains.count; i++)
        write_domain(out, lock->domains.items[i]);
    write_published(out, lock);
}
