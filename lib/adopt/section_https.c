#include "adopt/sections.h"

#include "adopt/compare.h"
#include "base/encoding.h"
#include "base/text.h"
#include "dka/record.h"
#include "dns/name.h"
#include "https/binding.h"
#include "https/origin.h"

#include <string.h>

static void add_param(struct stanza *stanza, const struct svcb_param *param)
{
    struct arena *arena = stanza->arena;
    const char *key = svcb_key_name(arena, param->key);
    struct strings items = {0};
    struct bytes item;

    if (param->key == SVCB_NO_DEFAULT_ALPN) {
        stanza_add(stanza, key, "true");
    } else if (param->key == SVCB_PORT) {
        stanza_add_number(stanza, key, svcb_param_port(param));
    } else if (param->key == SVCB_ECH) {
        stanza_add_text(stanza, key, base64_encode(arena, param->value));
    } else if (!svcb_key_takes_list(param->key)) {
        stanza_add_bytes(stanza, key, param->value);
    } else {
        for (struct bytes rest = param->value; svcb_take_item(param->key, &rest, &item);)
            vec_add(arena, &items,
                    bytes_text(arena_bytes(arena, svcb_item_text(arena, param->key, item))));
        stanza_add_list(stanza, key, &items);
    }
}

void adopt_params(struct stanza *stanza, const struct svcb *svcb)
{
    for (size_t i = 0; i < svcb->params.count; i++)
        add_param(stanza, &svcb->params.items[i]);
}

static struct origin describe_owner(struct stanza *stanza, const char *owner, const char *domain)
{
    struct origin usual = {"https", owner, HTTPS_PORT};
    struct origin origin = origin_of_owner(stanza->arena, owner, usual);

    /* Such as _443._https, which is no origin's name, and so is written out. */
    if (!text_equal(origin_owner(stanza->arena, &origin), owner) ||
        !name_is_within(origin.host, domain))
        origin = usual;
    stanza_add_name(stanza, origin.host, domain);
    if (origin.port != HTTPS_PORT)
        stanza_add_number(stanza, "origin-port", origin.port);
    if (strcmp(origin.scheme, "https") != 0)
        stanza_add_text(stanza, "scheme", origin.scheme);
    return origin;
}

/* Not as alt-svc, which would cut the TTL to a day, unless only that holds its parameters. */
static void describe_draft_service(struct stanza *stanza, const struct altsvc *value,
                                   const struct origin *origin)
{
    const char *esnikeys = altsvc_param(value, "esnikeys");
    const char *protocol = bytes_text(arena_bytes(stanza->arena, value->protocol));

    if (value->params.count > (esnikeys != NULL)) {
        stanza_add_text(stanza, "alt-svc", altsvc_text(stanza->arena, value));
        return;
    }
    if (value->host)
        stanza_add_host(stanza, "target", value->host);
    stanza_add_list(stanza, "alpn", &(struct strings){&protocol, 1});
    if (value->port != origin->port)
        stanza_add_number(stanza, "port", value->port);
    if (esnikeys)
        stanza_add_text(stanza, "esnikeys", esnikeys);
}

/* `implied` is the priority that the entry has without saying; 0 for none. */
static void describe(struct stanza *stanza, const struct adopted_domain *domain,
                     const struct record *record, const struct binding *binding, unsigned implied)
{
    struct origin origin = describe_owner(stanza, record->owner, domain->name);
    bool is_draft = record->type != TYPE_HTTPS;
    bool is_bare =
        !is_draft && !stanza->pairs.count && name_is_root(binding->target) && !binding->has_params;

    if (binding->is_alias) {
        stanza_add_host(stanza, "alias", binding->target);
    } else {
        if (binding->priority != implied || !implied || is_bare)
            stanza_add_number(stanza, "priority", binding->priority);
        if (is_draft)
            describe_draft_service(stanza, &binding->altsvc, &origin);
        else if (!name_is_root(binding->target))
            stanza_add_host(stanza, "target", binding->target);
        adopt_params(stanza, &binding->svcb);
    }
    if (is_draft)
        stanza_add(stanza, "format", BINDING_DRAFT);
    if (is_draft && record->type != HTTPSSVC_DEFAULT_TYPE)
        stanza_add_number(stanza, "type-code", record->type);
    stanza_add_duration(stanza, "ttl", record->ttl, domain->ttl);
}

/* Other types for private use are common, so one counts only if it can hardly be anything else. */
static bool is_binding(const struct adoption *adoption, const struct record *record)
{
    struct binding binding;
    struct error ignored;

    if (record->type == TYPE_HTTPS || record->type == HTTPSSVC_DEFAULT_TYPE ||
        record->type == adoption->draft_type)
        return true;
    return record->type >= FIRST_PRIVATE_TYPE &&
           binding_parse(adoption->arena, record, &binding, &ignored) &&
           (!binding.is_alias || (!binding.has_params && !name_is_root(binding.target)));
}

/* Whole or not at all, since publish takes any record with a wanted target for an earlier form. */
static const char *describe_rrset(struct adoption *adoption, struct adopted_domain *domain,
                                  const struct records *rrset)
{
    struct arena *arena = adoption->arena;
    unsigned implied =
        !wanted_find(&adoption->project->wanted, rrset->items[0].owner, rrset->items[0].type);
    const char *objection = NULL;
    struct buffer text = {0};
    struct binding binding;
    struct error why;
    bool has_ech = false;

    for (size_t i = 0; i < rrset->count && !objection; i++) {
        struct stanza stanza = {arena};

        if (compare_site_has(adoption, &rrset->items[i]))
            continue;
        if (!binding_parse(arena, &rrset->items[i], &binding, &why)) {
            objection = why.text;
            break;
        }
        describe(&stanza, domain, &rrset->items[i], &binding, implied);
        has_ech = has_ech || svcb_find(&binding.svcb, SVCB_ECH);
        implied = binding.priority + 1u;
        objection = stanza.fault;
        buffer_add_text(&text, stanza_as_item(&stanza));
    }

    const char *items = buffer_finish_text(&text, arena);

    if (!objection)
        objection =
            stanza_try(arena, domain->name, stanza_list_section(arena, "https", items), NULL);
    for (size_t i = 0; objection && i < rrset->count; i++)
        adoption_leave(adoption, domain, &rrset->items[i], objection);
    if (has_ech && !objection)
        adoption_remark(adoption, domain, REMARK_NOTE,
                        "the ech of %s is pasted as it is today; if the web server replaces it by "
                        "itself, write 'ech: keep'",
                        name_bare(arena, rrset->items[0].owner));
    domain->record_count += objection ? 0 : rrset->count;
    return objection ? "" : items;
}

const char *adopt_https(struct adoption *adoption, struct adopted_domain *domain,
                        bool dka_has_binding)
{
    const char *dka_owner = name_join(adoption->arena, DKA_LABEL, domain->name);
    struct buffer items = {0};
    struct records rrset;

    for (size_t i = 0; i < domain->records.count; i += rrset.count) {
        const struct record *first = &domain->records.items[i];

        rrset = adopted_rrset_at(domain, i);
        if (is_binding(adoption, first) &&
            !(dka_has_binding && first->type == TYPE_HTTPS && text_equal(first->owner, dka_owner)))
            buffer_add_text(&items, describe_rrset(adoption, domain, &rrset));
    }
    return stanza_list_section(adoption->arena, "https",
                               buffer_finish_text(&items, adoption->arena));
}
