#include "site/sections.h"

#include "base/text.h"
#include "base/timestamp.h"

#include <string.h>

const char *family_section(enum family family)
{
    static const char *const sections[] = {"dive",  "dive",       "dka",        "https",
                                           "https", "domainauth", "domainauth", "dcv"};

    return sections[family];
}

bool site_owner_fits(struct problems *problems, const struct field *field, const char *owner)
{
    if (!owner)
        problems_add(problems, field->place, "use a shorter name",
                     "the name of the %s record would be longer than 253 bytes", field->key);
    return owner;
}

static void read_lint(struct problems *problems, const struct field *field,
                      struct site_words *rules)
{
    static const char *const keys[] = {"ignore", NULL};

    if (!field_mapping(problems, field, keys))
        return;

    struct fields items = field_items(problems->arena, field_get(field, "ignore"));

    for (size_t i = 0; i < items.count; i++) {
        struct site_word rule = {.place = field_place(&items.items[i])};

        if (field_text(problems, &items.items[i], &rule.text))
            vec_add(problems->arena, rules, rule);
    }
}

static void read_sections(struct problems *problems, const struct field *field,
                          struct site_domain *domain)
{
    static const char *const keys[] = {"ttl",        "dive", "https", "dka",
                                       "domainauth", "dcv",  "lint",  NULL};

    if (!field_mapping(problems, field, keys))
        return;
    field_ttl(problems, field_get(field, "ttl"), &domain->ttl);
    site_read_dive(problems, field_get(field, "dive"), domain);
    site_read_https(problems, field_get(field, "https"), domain);
    site_read_dka(problems, field_get(field, "dka"), domain);
    site_read_domainauth(problems, field_get(field, "domainauth"), domain);
    site_read_dcv(problems, field_get(field, "dcv"), domain);
    read_lint(problems, field_get(field, "lint"), &domain->ignored_rules);
}

static void read_domain(struct problems *problems, const struct field *field, struct site *site)
{
    struct arena *arena = problems->arena;
    struct site_domain *domain = arena_new(arena, struct site_domain);
    struct error err;
    const char *name = name_from_user(arena, field->key, NAME_ANY, &err);
    const struct site_domain *twin = name ? site_find(site, name) : NULL;

    if (!name)
        problems_add(problems, field->place, "write the domain alone, as in example.com", "%s",
                     err.text);
    else if (twin)
        problems_add(problems, field->place, "join the two entries",
                     "the domain %s is repeated; it first stands on line %u",
                     name_bare(arena, name), twin->place.line);
    /* The sections of a refused domain are still read, for their own faults. */
    *domain =
        (struct site_domain){.name = name ? name : "invalid.", .place = field->place, .ttl = HOUR};
    read_sections(problems, field, domain);
    if (name && !twin) {
        vec_add(arena, &site->domains, domain);
        map_put(arena, &site->by_name, name, domain);
    }
}

static void read_domains(struct problems *problems, const struct field *field, struct site *site)
{
    size_t before = problems->reported;

    if (!field_is_mapping(problems, field))
        return;
    for (size_t i = 0; i < field->value->fields.count; i++) {
        const struct field *entry = &field->value->fields.items[i];

        /* x-ray.example is a domain, not a place for anchors. */
        if (!field_is_ignored(entry) || strchr(entry->key, '.'))
            read_domain(problems, entry, site);
    }
    if (!site->domains.count && problems->reported == before)
        problems_add(problems, field->place, "add one, indented, as in 'example.com:'",
                     "there are no domains");
}

static void index_ancestors(struct arena *arena, struct site *site, struct site_domain *domain)
{
    for (const char *name = name_parent(domain->name); name; name = name_parent(name)) {
        struct site_domains *below = map_get(&site->by_ancestor, name);

        if (!below)
            map_put(arena, &site->by_ancestor, name, below = arena_new(arena, struct site_domains));
        vec_add(arena, below, domain);
    }
}

void site_parse(struct site *site, struct bytes text, const char *file, struct problems *problems)
{
    static const char *const keys[] = {"version", "domains", "lint", NULL};
    struct field root = {"the site file", {file, 1, 1}, yaml_read(text, file, problems)};

    *site = (struct site){0};
    if (!root.value || !field_is_mapping(problems, &root) ||
        !field_version(problems, &root, SITE_VERSION))
        return;
    field_mapping(problems, &root, keys);
    read_domains(problems, field_require(problems, &root, "domains", "{example.com: {}}"), site);
    read_lint(problems, field_get(&root, "lint"), &site->ignored_rules);
    for (size_t i = 0; i < site->domains.count; i++) {
        index_ancestors(problems->arena, site, site->domains.items[i]);
        site_index_rings(problems, site, site->domains.items[i]);
    }
    site_index_ech(problems, site);
}

struct site_domains site_below(const struct site *site, const char *name)
{
    const struct site_domains *below = map_get(&site->by_ancestor, name);

    return below ? *below : (struct site_domains){0};
}

const struct site_domain *site_find(const struct site *site, const char *name)
{
    return map_get(&site->by_name, name);
}

const struct site_domainauth *site_find_service(const struct site_domain *domain,
                                                const char *service)
{
    for (size_t i = 0; i < domain->domainauth.count; i++)
        if (text_equal(domain->domainauth.items[i].service, service))
            return &domain->domainauth.items[i];
    return NULL;
}

const struct site_domain *site_dive_domain_of(const struct site *site, const char *name)
{
    for (; name; name = name_parent(name)) {
        const struct site_domain *domain = site_find(site, name);

        if (domain && domain->dive)
            return domain;
    }
    return NULL;
}
