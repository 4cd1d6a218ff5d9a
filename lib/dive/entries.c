/* Reading the signature headers: sections 5.1, 5.2 and 6.4, and RFC 9421 for draft 01. */
#include "dive/headers.h"

#include "base/encoding.h"
#include "base/text.h"
#include "dns/name.h"
#include "http/sfv.h"

#include <string.h>

static bool parse_label(struct arena *arena, const char *label, struct dive_entry *entry,
                        struct error *err)
{
    size_t length = strcspn(label, "@");

    entry->id = arena_strndup(arena, label, length);
    if (!dive_key_id_check(entry->id, err))
        return false;
    if (!label[length])
        return true;
    if (!text_is_ascii(bytes_of(label)))
        return fail(err, "the name after the @ is not in ASCII");
    entry->qualifier = name_from_user(arena, label + length + 1, NAME_ANY, err);
    return entry->qualifier;
}

/* Section 5.2: only the first entry for a Key ID counts, whatever the others hold. */
static bool is_repeated(const struct dive_entries *entries, const char *text)
{
    for (size_t i = 0; i < entries->count; i++)
        if (text_starts_with(text, entries->items[i].id) &&
            strlen(entries->items[i].id) == strcspn(text, "@:"))
            return true;
    return false;
}

static bool add_entry(struct arena *arena, struct dive_entries *entries, struct dive_entry entry,
                      struct error *err)
{
    if (entries->count == DIVE_MAX_ENTRIES)
        return fail(err, "it has more than %d entries", DIVE_MAX_ENTRIES);
    vec_add(arena, entries, entry);
    return true;
}

static bool parse_dive_sig_entry(struct arena *arena, char *text, struct dive_entry *entry,
                                 struct error *err)
{
    char *hash_name = strchr(text, ':');
    char *signature = hash_name ? strchr(hash_name + 1, ':') : NULL;

    if (!signature)
        return fail(err, "'%.100s' is not of the form keyID:hash:signature", text);
    *hash_name++ = '\0';
    *signature++ = '\0';

    int hash = text_choice(hash_name, hash_names);

    if (hash < 0 || strcmp(hash_name, hash_names[hash]) != 0)
        return fail(err, "it names the hash '%.40s', which DIVE forbids", hash_name);
    entry->hashes = HASH_BIT(hash);
    if (!*signature || !base64_decode(arena, signature, &entry->signature))
        return fail(err, "a signature is not base64");
    return parse_label(arena, text, entry, err);
}

static bool parse_dive_sig(struct arena *arena, const char *value, struct dive_entries *entries,
                           struct error *err)
{
    struct strings parts = strings_split(arena, value, ",");

    for (size_t i = 0; i < parts.count; i++) {
        char *text = text_trim(arena, parts.items[i]);
        struct dive_entry entry = {0};

        if (*text && !is_repeated(entries, text) &&
            !(parse_dive_sig_entry(arena, text, &entry, err) &&
              add_entry(arena, entries, entry, err)))
            return false;
    }
    return entries->count || fail(err, "it is empty");
}

static bool parse_dictionary(struct arena *arena, const struct dive_headers *headers,
                             enum dive_header header, struct sfv_members *members,
                             struct error *err)
{
    if (!headers->values[header])
        return fail(err, "there is no %s header", dive_header_names[header]);
    return sfv_parse(arena, bytes_of(headers->values[header]), SFV_DICTIONARY, members, err) ||
           fail_within(err, "%s is malformed", dive_header_names[header]);
}

static bool read_claims(const struct sfv_members *members, struct dive_digests *claimed,
                        struct error *err)
{
    static const char *const weak[] = {"md5",       "sha",   "sha-1",   "crc32", "crc32c",
                                       "unixcksum", "adler", "unixsum", NULL};

    for (size_t i = 0; i < members->count; i++) {
        const struct sfv_member *member = &members->items[i];
        int index = text_choice(member->key, dive_content_digest_names);

        if (text_choice(member->key, weak) >= 0)
            return fail(err, "Content-Digest names %s, which DIVE forbids", member->key);
        if (index < 0)
            continue;

        enum hash hash = (enum hash)index;

        if (member->type != SFV_BYTES || member->bytes.size != hash_size(hash))
            return fail(err, "Content-Digest has a malformed %s", member->key);
        claimed->hashes |= HASH_BIT(hash);
        claimed->by_hash[hash].hash = hash;
        memcpy(claimed->by_hash[hash].data, member->bytes.data, member->bytes.size);
    }
    return claimed->hashes || fail(err, "Content-Digest names no hash that DIVE permits");
}

/* RFC 9421, section 2.5. */
static bool add_components(struct arena *arena, struct buffer *base, const struct sfv_member *input,
                           const char *content_digest, const struct dive_response *response,
                           struct error *err)
{
    struct strings covered = {0};

    for (size_t i = 0; i < input->list.count; i++) {
        const char *name = sfv_string(&input->list.items[i]), *value = NULL;

        if (!name || input->list.items[i].parameters.count || strings_contain(&covered, name))
            return fail(err, "it covers a component that is malformed, repeated or has parameters");
        if (strcmp(name, "content-digest") == 0)
            value = content_digest;
        else if (response->component)
            value = response->component(response->context, name);
        if (!value)
            return fail(err, "it covers \"%.60s\", which the response lacks", name);
        vec_add(arena, &covered, name);
        buffer_printf(base, "\"%s\": %s\n", name, value);
    }
    buffer_add_text(base, "\"@signature-params\": ");

    struct sfv_member parameters = *input;

    sfv_write(base, SFV_LIST, &(struct sfv_members){.items = &parameters, .count = 1});
    return strings_contain(&covered, "content-digest") ||
           fail(err, "it does not cover content-digest");
}

static bool read_signature(struct arena *arena, const struct sfv_member *input,
                           const struct sfv_member *signature, const char *content_digest,
                           const struct dive_response *response, struct dive_entry *entry,
                           struct error *err)
{
    const char *label = sfv_string(sfv_find(&input->parameters, "keyid"));
    const struct sfv_member *expires = sfv_find(&input->parameters, "expires");
    struct buffer base = {0};

    entry->algorithm = sfv_string(sfv_find(&input->parameters, "alg"));
    if (input->type != SFV_INNER_LIST || !label || !entry->algorithm)
        return fail(err, "it needs a list of components, keyid and alg");
    if (!signature || signature->type != SFV_BYTES)
        return fail(err, "the Signature header has no bytes under that label");
    if (expires && (expires->type != SFV_INTEGER || expires->integer < response->now))
        return fail(err, "it has expired");

    bool ok = add_components(arena, &base, input, content_digest, response, err);

    entry->signature = signature->bytes;
    entry->base = buffer_finish_text(&base, arena);
    return ok && parse_label(arena, label, entry, err);
}

static bool parse_message_signatures(struct arena *arena, const struct dive_headers *headers,
                                     const struct dive_response *response,
                                     struct dive_entries *entries, struct error *err)
{
    struct dive_digests *claimed = arena_new(arena, struct dive_digests);
    struct sfv_members inputs, signatures, digests;

    if (!parse_dictionary(arena, headers, HEADER_SIGNATURE_INPUT, &inputs, err) ||
        !parse_dictionary(arena, headers, HEADER_SIGNATURE, &signatures, err) ||
        !parse_dictionary(arena, headers, HEADER_CONTENT_DIGEST, &digests, err) ||
        !read_claims(&digests, claimed, err))
        return false;
    if (!inputs.count)
        return fail(err, "Signature-Input is empty");
    for (size_t i = 0; i < inputs.count; i++) {
        const struct sfv_member *input = &inputs.items[i];
        struct dive_entry entry = {.hashes = claimed->hashes, .claimed = claimed};

        /* A proxy may add signatures of its own, so one that is not DIVE's is passed over. */
        if (!read_signature(arena, input, sfv_find(&signatures, input->key),
                            headers->values[HEADER_CONTENT_DIGEST], response, &entry, err))
            error_prefix(err, "the signature '%.60s' is unusable", input->key);
        else if (!add_entry(arena, entries, entry, err))
            return fail_within(err, "Signature-Input is unusable");
    }
    return entries->count;
}

bool dive_entries_parse(struct arena *arena, enum dive_draft draft,
                        const struct dive_headers *headers, const struct dive_response *response,
                        struct dive_entries *entries, struct error *err)
{
    *entries = (struct dive_entries){0};
    if (draft == DIVE_DRAFT_01)
        return parse_message_signatures(arena, headers, response, entries, err);
    if (!headers->values[HEADER_DIVE_SIG])
        return fail(err, "there is no DIVE-Sig header");
    return parse_dive_sig(arena, headers->values[HEADER_DIVE_SIG], entries, err) ||
           fail_within(err, "DIVE-Sig is malformed");
}
