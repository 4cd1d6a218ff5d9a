#include "domainauth/record.h"

#include "base/encoding.h"
#include "base/strings.h"
#include "base/text.h"
#include "dns/name.h"

#include <string.h>

#define LONGEST_OID 255

const char *const domainauth_digest_names[] = {"sha256", "sha384", "sha512", NULL};

const char *domainauth_owner(struct arena *arena, enum domainauth_dialect dialect,
                             const char *domain)
{
    return name_join(arena, dialect == DIALECT_VERAID ? VERAID_LABEL : DOMAINAUTH_LABEL, domain);
}

bool domainauth_oid_check(const char *oid, struct error *err)
{
    bool ok = text_in_set(oid[0], "012") && oid[1] == '.' && strlen(oid) <= LONGEST_OID;

    for (const char *arc = oid + 1; ok && *arc;) {
        size_t digits = strspn(arc + 1, TEXT_DIGITS);

        ok = arc[0] == '.' && digits && (digits == 1 || arc[1] != '0');
        /* X.660: under 0 and 1 there are only 40 arcs. */
        if (arc == oid + 1 && oid[0] != '2')
            ok = ok && (digits == 1 || (digits == 2 && arc[1] < '4'));
        arc += 1 + digits;
    }
    return ok || fail(err, "'%.100s' is not an OID in dotted decimal", oid);
}

/* The registries of section 15 count from 1, in the order of our enums. */
static int algorithm_code(enum algorithm algorithm)
{
    return (int)algorithm - ALGORITHM_RSA_PSS_2048 + 1;
}

enum hash veraid_key_hash(enum algorithm algorithm)
{
    return (enum hash)(algorithm_code(algorithm) - 1);
}

const char *domainauth_record_text(struct arena *arena, enum domainauth_dialect dialect,
                                   const struct domainauth_record *record)
{
    const char *id = base64_encode(arena, digest_bytes(&record->key_id));
    struct buffer text = {0};

    if (dialect == DIALECT_VERAID)
        buffer_printf(&text, "%d %s", algorithm_code(record->algorithm), id);
    else
        buffer_printf(&text, "0 %d %d %.*s", algorithm_code(record->algorithm),
                      (int)record->key_id.hash + 1, (int)strcspn(id, "="), id);
    buffer_printf(&text, " %u", record->ttl_override);
    if (record->service)
        buffer_printf(&text, " %s", record->service);
    return buffer_finish_text(&text, arena);
}

static bool read_code(const char *text, const char *what, int *index, struct error *err)
{
    if (!text_in_set(text[0], "123") || text[1])
        return fail(err, "the %s is '%.20s', not 1, 2 or 3", what, text);
    *index = text[0] - '1';
    return true;
}

static bool read_key_id(struct arena *arena, enum domainauth_dialect dialect, const char *text,
                        struct digest *id, struct error *err)
{
    struct bytes decoded;

    if (dialect == DIALECT_DOMAINAUTH && strchr(text, '='))
        return fail(err, "the key id must have no padding (section 8.1)");
    if (!base64_decode(arena, text, &decoded) || decoded.size != hash_size(id->hash))
        return fail(err, "the key id is not the base64 of a %s digest", hash_names[id->hash]);
    memcpy(id->data, decoded.data, decoded.size);
    return true;
}

bool domainauth_record_parse(struct arena *arena, enum domainauth_dialect dialect,
                             struct bytes text, struct domainauth_record *record, struct error *err)
{
    const char *value = bytes_text(arena_bytes(arena, text));
    struct strings fields = strings_split(arena, value ? value : "", " ");
    bool is_veraid = dialect == DIALECT_VERAID;
    size_t id_at = is_veraid ? 1 : 3;
    int algorithm, hash;
    uint64_t override;

    if (fields.count < id_at + 2 || fields.count > id_at + 3)
        return fail(err, "it has %zu fields, not %zu or %zu", fields.count, id_at + 2, id_at + 3);
    if (!text_equal(value, strings_join(arena, &fields, " ")))
        return fail(err, "its fields must be separated by single spaces");
    if (!is_veraid && strcmp(fields.items[0], "0") != 0)
        return fail(err, "its version is '%.20s', not 0", fields.items[0]);
    if (!read_code(fields.items[!is_veraid], "key algorithm", &algorithm, err) ||
        !read_code(fields.items[id_at - 1], "digest type", &hash, err))
        return false;
    *record = (struct domainauth_record){
        .algorithm = (enum algorithm)(ALGORITHM_RSA_PSS_2048 + algorithm),
        .key_id = {.hash = (enum hash)hash},
        .service = fields.count > id_at + 2 ? fields.items[id_at + 2] : NULL,
    };
    if (!read_key_id(arena, dialect, fields.items[id_at], &record->key_id, err))
        return false;
    if (!text_to_number(fields.items[id_at + 1], DOMAINAUTH_MAX_PERIOD, &override) || !override)
        return fail(err, "the TTL override must be 1 to %d seconds", DOMAINAUTH_MAX_PERIOD);
    record->ttl_override = (uint32_t) override;
    return !record->service || domainauth_oid_check(record->service, err);
}

bool domainauth_resembles_record(struct bytes text)
{
    return text.size > 2 && text_in_set(text.data[0], TEXT_DIGITS) && text.data[1] == ' ';
}

bool domainauth_record_names_key(const struct domainauth_record *record, struct public_key key)
{
    if (record->algorithm != key.algorithm)
        return false;
    if (key.is_digest)
        return record->key_id.hash == HASH_SHA256 &&
               bytes_equal(digest_bytes(&record->key_id), key.data);

    struct digest id = digest_of(record->key_id.hash, key.data);

    return bytes_equal(digest_bytes(&id), digest_bytes(&record->key_id));
}

const char *domainauth_record_difference(const struct domainauth_record *a,
                                         const struct domainauth_record *b)
{
    if (a->algorithm != b->algorithm ||
        !bytes_equal(digest_bytes(&a->key_id), digest_bytes(&b->key_id)))
        return "key id";
    if (a->ttl_override != b->ttl_override)
        return "TTL override";
    return text_equal(a->service, b->service) ? NULL : "service";
}
