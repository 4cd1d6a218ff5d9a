#include "keystore/bundle.h"

#include "base/text.h"

#include <sodium.h>
#include <string.h>

#define MARK "domtool-key-bundle "
#define HEAD MARK "1"
/* Then the fingerprint and the id, so that a key is found without its passphrase. */
#define ENTRY "\nkey "
#define END "\nend"

static bool append(struct secret *text, struct bytes more, struct error *err)
{
    if (more.size > KEY_BUNDLE_LIMIT - text->size)
        return fail(err, "the keys take more than %zu KiB; make a bundle for each --domain",
                    KEY_BUNDLE_LIMIT / KIB);
    memcpy(text->data + text->size, more.data, more.size);
    text->size += more.size;
    return true;
}

/* Without a passphrase or a PIN, so an encrypted file is taken on trust. */
static bool check_file(struct arena *arena, const struct lock_key *key, const char *path,
                       const struct secret *file, struct error *err)
{
    const char *text = (const char *)file->data;
    enum holding holding = stored_holding(text);

    if (holding == HOLDING_ENCRYPTED)
        return true;
    if (holding == HOLDING_TOKEN && !stored_uri(arena, path, err))
        return false;
    if (!strstr(text, "-----BEGIN ") || strstr(text, "ENCRYPTED"))
        return fail(err, "%s is not as domtool writes it; run: domtool key passwd %s", path,
                    key->handle);

    struct key *read = keyfile_parse(secret_bytes(file), path, &(struct keyfile_options){0}, err);
    bool ok = read && ((public_key_equal(read->public, key->public) &&
                        (read->has_private || holding == HOLDING_TOKEN)) ||
                       fail(err, "%s is not the private half of the key %s; restore the right file",
                            path, key->id));

    key_free(read);
    return ok;
}

static bool add(const struct project *project, const struct lock_key *key, struct secret *text,
                struct error *err)
{
    struct arena *arena = project->arena;
    const char *path = keystore_path(project, key),
               *entry = arena_printf(arena, ENTRY "%s %s\n",
                                     public_key_fingerprint(arena, key->public), key->handle);
    struct secret file;

    if (!secret_read_text(&file, path, err))
        return false;

    bool ok = check_file(arena, key, path, &file, err) && append(text, bytes_of(entry), err) &&
              append(text, secret_bytes(&file), err);

    secret_release(&file);
    return ok;
}

static bool add_domain(const struct project *project, int purpose, const struct lock_domain *domain,
                       struct secret *text, struct strings *warnings, struct error *err)
{
    for (size_t i = 0; i < domain->keys.count; i++) {
        const struct lock_key *key = domain->keys.items[i];

        if ((purpose >= 0 && (int)key->purpose != purpose) || !lock_key_in_zone(key) ||
            purposes[key->purpose].is_exported || key->revoked || key->state == KEY_STANDBY ||
            key_bundle_find(&(struct key_bundle){.text = *text}, key->public).size)
            continue;
        if (!lock_key_check_current(key, err))
            return false;
        if (!keystore_holding(project, key))
            strings_add_printf(project->arena, warnings,
                               "the bundle lacks the %s key %s, whose private half is not here",
                               lock_key_status(key), key->handle);
        else if (!add(project, key, text, err))
            return false;
    }
    return true;
}

bool key_bundle_make(const struct project *project, int purpose, const char *domain,
                     struct secret *text, struct strings *warnings, struct error *err)
{
    secret_init(text, KEY_BUNDLE_LIMIT);
    text->size = 0;
    append(text, bytes_of(HEAD), err);
    for (size_t i = 0; i < project->lock.domains.count; i++)
        if ((!domain || text_equal(domain, project->lock.domains.items[i]->name)) &&
            !add_domain(project, purpose, project->lock.domains.items[i], text, warnings, err))
            return false;
    if (text->size == strlen(HEAD))
        return fail(err, "%s has no private key that signs", project->key_folder);
    return append(text, bytes_of(END "\n"), err);
}

bool key_bundle_is_one(struct bytes file)
{
    return bytes_start_with(file, MARK);
}

static void undo_base64(struct secret *text)
{
    struct secret decoded, normal;
    struct error ignored;

    secret_init(&decoded, text->size);
    if (sodium_base642bin(decoded.data, text->size, (const char *)text->data, text->size, " \t\n",
                          &decoded.size, NULL, sodium_base64_VARIANT_ORIGINAL) == 0 &&
        secret_as_text(&normal, secret_bytes(&decoded), &ignored)) {
        secret_release(text);
        *text = normal;
    }
    secret_release(&decoded);
}

static bool check_text(const struct key_bundle *bundle, struct error *err)
{
    const char *text = (const char *)bundle->text.data;

    text += strspn(text, " \t\n");
    if (!*text)
        return fail(err, "%s is empty; is the secret set, and open to this job?", bundle->name);
    if (!text_starts_with(text, MARK))
        return fail(err, "%s is not what 'domtool key bundle' prints; a single key goes with --key",
                    bundle->name);
    if (!text_starts_with(text, HEAD) ||
        text[strlen(HEAD) + strspn(text + strlen(HEAD), " \t")] != '\n')
        return fail(err,
                    "%s is of a newer version than this domtool reads, or has lost its line ends, "
                    "against which base64 helps",
                    bundle->name);
    return strstr(text, END) || fail(err, "%s is cut short", bundle->name);
}

bool key_bundle_read(struct key_bundle *bundle, const char *path, const struct key_access *access,
                     struct error *err)
{
    struct secret raw;

    *bundle = (struct key_bundle){keystore_source_name(path)};
    if (strstr(path, MARK))
        return fail(err, "a bundle was given where its file's name belongs; give - and pipe it in");
    if (!keystore_read_source(path, access, &raw, err))
        return false;

    bool is_text = secret_as_text(&bundle->text, secret_bytes(&raw), err);

    secret_release(&raw);
    if (!is_text)
        return fail_within(err, "%s", bundle->name);
    undo_base64(&bundle->text);
    secret_unindent(&bundle->text);
    return check_text(bundle, err);
}

struct bytes key_bundle_find(const struct key_bundle *bundle, struct public_key key)
{
    struct arena scratch = {0};
    const char *start =
        strstr((const char *)bundle->text.data,
               arena_printf(&scratch, ENTRY "%s ", public_key_fingerprint(&scratch, key)));

    arena_release(&scratch);
    if (!start || !(start = strchr(start + 1, '\n')))
        return (struct bytes){0};

    const char *next = strstr(++start, ENTRY);

    return (struct bytes){(const uint8_t *)start, next ? (size_t)(next - start) : strlen(start)};
}

static enum holding holding_in_bundle(const void *bundle, const struct lock_key *key)
{
    struct bytes file = key_bundle_find(bundle, key->public);

    return file.size ? stored_holding((const char *)file.data) : HOLDING_NONE;
}

struct key_holder key_bundle_holder(const struct key_bundle *bundle)
{
    return (struct key_holder){holding_in_bundle, bundle};
}

void key_bundle_warn_if_stale(const struct key_bundle *bundle, const struct project *project,
                              const struct lock_key *key, struct strings *warnings)
{
    struct lock_keys ring = lock_ring_of(project->arena, &project->lock, key);
    const struct lock_key *next = lock_ring_find(&ring, KEY_PUBLISHED);

    if (next && next != key && !holding_in_bundle(bundle, next))
        strings_add_printf(project->arena, warnings,
                           "%s lacks the key %s, which will soon have to sign; set the secret "
                           "anew, from 'domtool key bundle'",
                           bundle->name, next->id);
}
