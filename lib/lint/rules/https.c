#include "lint/rules/https.h"

#include "base/text.h"
#include "https/binding.h"
#include "https/origin.h"
#include "lint/findings.h"
#include "lint/rules/ech.h"
#include "lint/view.h"
#include "site/kept.h"

#include <string.h>

#define LONGEST_CHAIN 32
#define FIX_REMOVE_OTHERS                                                                          \
    "remove the records that are found and not wanted, or change the site file"

static bool parse(struct check *check, const struct record *record, struct binding *binding)
{
    struct error ignored;

    return binding_parse(check->arena, record, binding, &ignored);
}

static const char *difference(struct check *check, const struct record *wanted,
                              const struct record *served)
{
    struct record filled = kept_beside(check->arena, check->set, wanted, served);
    struct binding a, b;

    if (!parse(check, &filled, &a) || !parse(check, served, &b))
        return "syntax";
    /* "." and the record's own name are one target. */
    a.target = binding_host(&a, wanted->owner);
    b.target = binding_host(&b, served->owner);
    return binding_difference(check->arena, &a, &b);
}

static void show(struct check *check, struct finding *finding, const struct record *record)
{
    vec_add(check->arena, &finding->found, check_show(check, record));
}

static bool check_record_form(struct check *check, const struct record *record,
                              struct binding *binding)
{
    const struct svcb_param *ech;
    struct error err;

    if (!binding_parse(check->arena, record, binding, &err) ||
        ((altsvc_param(&binding->altsvc, "ma") || altsvc_param(&binding->altsvc, "persist")) &&
         !fail(&err, "ma and persist must be left out (section 3.1)"))) {
        show(check,
             report(check, RULE_HTTPS_INVALID, record, FIX_PUBLISH, "the record is malformed: %s",
                    err.text),
             record);
        return false;
    }
    if (binding->is_alias && binding->has_params)
        show(check,
             report(check, RULE_HTTPS_ALIAS_PARAMS, record, FIX_PUBLISH,
                    "the alias has parameters, which clients ignore"),
             record);
    else if ((ech = svcb_find(&binding->svcb, SVCB_ECH)))
        check_ech_value(check, record, ech->value);
    return true;
}

static void check_form(struct check *check, const struct records *claimed, bool has_all_wanted)
{
    size_t aliases = 0, services = 0;
    struct finding *finding = NULL;
    struct binding binding;

    (void)has_all_wanted;
    for (size_t i = 0; i < claimed->count; i++)
        if (check_record_form(check, &claimed->items[i], &binding))
            ++*(binding.is_alias ? &aliases : &services);
    if (aliases && services)
        finding = report(check, RULE_HTTPS_MIXED_MODES, &claimed->items[0], FIX_REMOVE_OTHERS,
                         "an alias stands beside service records, which clients then ignore");
    else if (aliases > 1)
        finding = report(check, RULE_HTTPS_ALIAS_MULTIPLE, &claimed->items[0], FIX_REMOVE_OTHERS,
                         "there are %zu aliases, and must be one", aliases);
    if (finding) {
        check_show_all(check, &finding->wanted, &check->set->records);
        check_show_all(check, &finding->found, claimed);
    }
}

static const char *alias_in(struct check *check, const struct answer *answer)
{
    struct binding binding;

    for (size_t i = 0; answer->kind == ANSWER_DATA && i < answer->records.count; i++)
        if (parse(check, &answer->records.items[i], &binding) && binding.is_alias)
            return binding.target;
    return NULL;
}

static void report_loop(struct check *check, const struct record *record, struct strings path)
{
    struct finding *finding = report(
        check, RULE_HTTPS_ALIAS_LOOP, record, "end the chain at a service record or at addresses",
        "the aliases form a loop: %s", strings_join(check->arena, &path, " -> "));
    size_t start = 0;

    /* Every name on the circle finds it, and the least of them names it. */
    finding->cause = path.items[path.count - 1];
    while (strcmp(path.items[start], finding->cause) != 0)
        start++;
    for (size_t i = start; i < path.count; i++)
        if (strcmp(path.items[i], finding->cause) < 0)
            finding->cause = path.items[i];
    finding->cause = arena_strdup(check->arena, finding->cause);
}

static void check_alias(struct check *check, const struct served *served, const char *target)
{
    const struct record *record = &served->answer.records.items[0];
    size_t length = served->steps.count - 1;
    struct strings path = {0};
    struct served next = {0};

    vec_add(check->arena, &path, check->set->owner);
    for (; target && !name_is_root(target) && length < LONGEST_CHAIN;
         target = alias_in(check, &next.answer)) {
        bool seen = strings_contain(&path, target);

        vec_add(check->arena, &path, target);
        next = view_get(check, target, check->set->type, ASK_NEEDED);
        if (seen || next.loops) {
            report_loop(check, record, path);
            return;
        }
        if (!next.known)
            return;
        length += next.steps.count;
    }

    const char *end = path.items[path.count - 1];

    if (length > HTTPS_MAX_CHAIN)
        report(check, RULE_HTTPS_ALIAS_CHAIN, record,
               "point the alias nearer to the end of the chain",
               "a chain of %zu aliases and CNAMEs leads to %s, and more than %d is too long",
               length, check_name(check, end), HTTPS_MAX_CHAIN);
    if (answer_is_negative(&next.answer) && view_lacks_addresses(check, end))
        report(check, RULE_HTTPS_TARGET_NO_ADDRESS, record,
               "correct the target, or give it A or AAAA records",
               "the alias target %s has no address, and no record of its own",
               check_name(check, end))
            ->cause = arena_strdup(check->arena, end);
}

static void check_hint(struct check *check, const struct record *record, const char *host,
                       const struct svcb_param *hint, const struct records *addresses)
{
    struct bytes item;

    for (struct bytes rest = hint ? hint->value : (struct bytes){0};
         hint && svcb_take_item(hint->key, &rest, &item);) {
        bool is_current = false;

        for (size_t i = 0; i < addresses->count; i++)
            is_current = is_current || bytes_equal(addresses->items[i].rdata, item);
        if (is_current)
            continue;

        struct finding *finding = report(
            check, RULE_HTTPS_HINT_STALE, record, "update the hint, or remove it",
            "the %s %s is not an address of %s", svcb_key_name(check->arena, hint->key),
            bytes_text(svcb_item_text(check->arena, hint->key, item)), check_name(check, host));

        check_show_all(check, &finding->found, addresses);
        return;
    }
}

void check_hints(struct check *check, const struct record *record)
{
    struct binding binding;

    if (!parse(check, record, &binding))
        return;

    const char *host = binding_host(&binding, record->owner);
    const struct svcb_param *v4 = svcb_find(&binding.svcb, SVCB_IPV4HINT),
                            *v6 = svcb_find(&binding.svcb, SVCB_IPV6HINT);
    struct host_addresses addresses =
        v4 || v6 ? view_addresses(check, host) : (struct host_addresses){0};
    size_t mark = check->findings.count;

    if (addresses.known && addresses.exists) {
        check_hint(check, record, host, v4, &addresses.v4);
        check_hint(check, record, host, v6, &addresses.v6);
    }
    if (mark != check->findings.count || !addresses.exists)
        return;
    if (strcmp(host, name_host_part(record->owner)) == 0 && check->set->family != FAMILY_DKA)
        report(check, RULE_HTTPS_HINT_ADVICE, record, "remove the hints",
               "hints gain nothing here, since clients look up the addresses of %s anyway",
               check_name(check, host));
    else if (!v6 && addresses.v6.count)
        report(check, RULE_HTTPS_HINT_ADVICE, record, "add ipv6hint",
               "there is an ipv4hint, but no ipv6hint");
}

static void check_service(struct check *check, const struct record *record,
                          const struct binding *binding)
{
    const char *host = binding_host(binding, record->owner),
               *origin = name_host_part(check->set->owner);
    const struct svcb_param *mandatory = svcb_find(&binding->svcb, SVCB_MANDATORY);
    struct bytes item;

    if (view_lacks_addresses(check, host)) {
        struct finding *finding =
            report(check, RULE_HTTPS_TARGET_NO_ADDRESS, record,
                   host[0] == '_' ? "set target to the host, since \".\" means this very name"
                                  : "correct the target, or give it A or AAAA records",
                   "the target %s has no address", check_name(check, host));

        finding->cause = arena_strdup(check->arena, host);
        if (svcb_find(&binding->svcb, SVCB_IPV4HINT) || svcb_find(&binding->svcb, SVCB_IPV6HINT) ||
            !view_lacks_addresses(check, origin))
            finding->severity = SEVERITY_WARNING;
    }
    check_hints(check, record);
    for (struct bytes rest = mandatory ? mandatory->value : (struct bytes){0};
         svcb_take_item(SVCB_MANDATORY, &rest, &item);)
        if (!item.data[0] && (item.data[1] == SVCB_PORT || item.data[1] == SVCB_NO_DEFAULT_ALPN))
            report(check, RULE_HTTPS_MANDATORY_AUTOMATIC, record, "take it off the list",
                   "mandatory lists %s, which is mandatory anyway",
                   svcb_key_name(check->arena, item.data[1]));
}

static bool allows_http1(const struct svcb *svcb)
{
    const struct svcb_param *alpn = svcb_find(svcb, SVCB_ALPN);
    struct bytes item;

    for (struct bytes rest = alpn ? alpn->value : (struct bytes){0};
         svcb_take_item(SVCB_ALPN, &rest, &item);)
        if (bytes_equal(item, bytes_of("http/1.1")))
            return true;
    return !svcb_find(svcb, SVCB_NO_DEFAULT_ALPN);
}

/* The wanted record that a served one stands for, or NULL. */
static const struct record *entry_of(struct check *check, const struct record *record)
{
    for (size_t i = 0; i < check->set->records.count; i++)
        if (!difference(check, &check->set->records.items[i], record))
            return &check->set->records.items[i];
    return NULL;
}

static void check_services(struct check *check, const struct records *records)
{
    size_t with_ech = 0, with_http1 = 0;
    struct place set_place = check->place;
    struct binding binding;

    for (size_t i = 0; i < records->count; i++) {
        if (!parse(check, &records->items[i], &binding))
            return;

        const struct record *entry = entry_of(check, &records->items[i]);
        bool has_ech = svcb_find(&binding.svcb, SVCB_ECH);

        check->place = entry ? entry->place : set_place;
        check_service(check, &records->items[i], &binding);
        if (entry && !has_ech)
            check_ech_absence(check, &records->items[i], entry);
        with_ech += has_ech || (entry && kept_is_one(check->set, entry));
        with_http1 += allows_http1(&binding.svcb);
    }
    check->place = set_place;
    if (!with_http1)
        report(check, RULE_HTTPS_NO_DEFAULT_ALPN, &records->items[0],
               "leave no-default-alpn off one record",
               "every record has no-default-alpn, so clients may disregard them all");
    if (with_ech && with_ech < records->count)
        report(check, RULE_HTTPS_ECH_PARTIAL, &records->items[0], "give every endpoint ech",
               "only %zu of %zu endpoints have ech", with_ech, records->count);
}

/* "_wss" for _8443._wss.host, and "" where there is no such prefix. */
static const char *scheme_label(struct arena *arena, const char *owner)
{
    const char *second = name_parent(owner);
    bool is_port = owner[0] == '_' && owner[1 + strspn(owner + 1, TEXT_DIGITS)] == '.';

    return is_port && second[0] == '_' ? arena_strndup(arena, second, strcspn(second, ".")) : "";
}

/* Such a name is a step on the way, and not an origin that clients ask for. */
static bool is_alias_target(struct check *check)
{
    for (size_t i = 0; i < check->work->sets.count; i++) {
        const struct wanted_set *set = check->work->sets.items[i];

        if (set->type == check->set->type &&
            text_equal(
                alias_in(check, &(struct answer){.kind = ANSWER_DATA, .records = set->records}),
                check->set->owner))
            return true;
    }
    return false;
}

static void check_use(struct check *check, const struct served *served)
{
    const char *alias = alias_in(check, &served->answer),
               *origin = name_host_part(check->set->owner);
    const char *scheme = scheme_label(check->arena, check->set->owner);
    size_t mark = check->findings.count;

    if (alias)
        check_alias(check, served, alias);
    else
        check_services(check, &served->answer.records);
    if (check->set->type == TYPE_HTTPS && *scheme && strcmp(scheme, "_https") != 0)
        report(check, RULE_HTTPS_SCHEME_UNUSED, NULL, "leave scheme out",
               "RFC 9460 clients ask under _https, and never under %s", scheme);
    if (mark == check->findings.count && !text_equal(alias, ".") &&
        view_lacks_addresses(check, origin) && !is_alias_target(check))
        report(check, RULE_HTTPS_NO_FALLBACK, NULL, "give it A or AAAA records too",
               "%s has no address, so clients that do not read this record cannot reach it",
               check_name(check, origin));
}

void check_https_domain(struct check *check)
{
    struct records names =
        check->zone ? zone_subtree(check->zone, check->domain->name) : (struct records){0};

    for (size_t i = 0; i < names.count; i++) {
        const struct record *record = &names.items[i];

        if (record->type != TYPE_HTTPS ||
            strcmp(scheme_label(check->arena, record->owner), "_http") != 0)
            continue;

        struct finding *finding =
            report(check, RULE_HTTPS_SCHEME_UNUSED, record, "remove it, or move it under _https",
                   "HTTPS records must not be published under _http");

        finding->severity = SEVERITY_ERROR;
        finding->name = finding->cause = record->owner;
        finding->type = TYPE_HTTPS;
    }
}

const struct family_rules https_rules = {
    .difference = difference,
    .check_form = check_form,
    .is_in_transit = ech_is_in_transit,
    .check_use = check_use,
    .unsigned_severity = SEVERITY_NOTE,
};
