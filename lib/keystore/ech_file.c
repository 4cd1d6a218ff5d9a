#include "keystore/ech_file.h"

#include "base/encoding.h"
#include "base/text.h"
#include "dns/name.h"

#include <string.h>

#define BEGIN "-----BEGIN ECHCONFIG-----"
#define END "-----END ECHCONFIG-----"
#define PEM_WIDTH 64

static bool read_configs(struct arena *arena, const char *block, struct ech_configs *configs,
                         struct error *err)
{
    const char *end = strstr(block, END);
    struct bytes list;

    if (!end)
        return fail(err, "its ECHCONFIG block has no end");
    if (strstr(block, BEGIN))
        return fail(err, "it has several ECHCONFIG blocks; give each key its own file");
    /* What lies between may not be copied to unguarded memory. */
    if (strstr(block, "-----") != end)
        return fail(err, "another block begins inside its ECHCONFIG block");

    struct strings lines =
        strings_split(arena, arena_strndup(arena, block, (size_t)(end - block)), " \t\n");

    if (!base64_decode(arena, strings_join(arena, &lines, ""), &list))
        return fail(err, "its ECHCONFIG block is not base64");
    if (!ech_parse(arena, list, configs, err))
        return fail_within(err, "its ECHCONFIG block");
    for (size_t i = 0; i < configs->count; i++)
        if (configs->items[i].kem == ECH_KEM_X25519)
            return true;
    return fail(err,
                "it has no config of version fe0d for an X25519 key, and domtool knows no other");
}

bool ech_file_parse(struct arena *arena, struct bytes raw, const char *path,
                    const struct keyfile_options *options, struct ech_file *file, struct error *err)
{
    struct secret text = {0};
    struct error ignored;
    const char *block =
        secret_as_text(&text, raw, &ignored) ? strstr((const char *)text.data, BEGIN) : NULL;
    bool has_key = !block || strstr((const char *)text.data, "PRIVATE KEY-----");

    *file = (struct ech_file){0};

    bool ok = (!block || read_configs(arena, block + strlen(BEGIN), &file->configs, err) ||
               fail_within(err, "%s", path)) &&
              (!has_key || (file->key = keyfile_parse(raw, path, options, err)));

    secret_release(&text);
    return ok;
}

bool ech_file_write(const struct key *key, struct bytes config, const char *path, struct error *err)
{
    struct arena scratch = {0};
    const char *digits = base64_encode(&scratch, ech_list_of(&scratch, config));
    struct buffer block = {0};

    buffer_add_text(&block, BEGIN "\n");
    for (size_t at = 0, size = strlen(digits); at < size; at += PEM_WIDTH)
        buffer_printf(&block, "%.*s\n", PEM_WIDTH, digits + at);
    buffer_add_text(&block, END "\n");

    bool ok = keyfile_write_before(key, buffer_finish_text(&block, &scratch), path, err);

    arena_release(&scratch);
    return ok;
}

static bool is_for_key(const struct ech_config *config, const struct key *key)
{
    return config->kem == ECH_KEM_X25519 &&
           (!key || bytes_equal(config->public_key, key->public.data));
}

static bool choose_config(const struct project *project, const struct ech_file *file,
                          const char *path, struct key_request *request,
                          const struct ech_config **chosen, struct error *err)
{
    const struct ech_config *fitting = NULL;

    for (size_t i = 0; i < file->configs.count; i++) {
        const struct ech_config *config = &file->configs.items[i];

        if (!is_for_key(config, file->key))
            continue;
        fitting = fitting ? fitting : config;

        const struct site_ring *section =
            site_find_ring(&project->site, config->canonical_name, PURPOSE_ECH, NULL);

        if (section && (!request->section || request->section == section)) {
            request->section = section;
            request->config = config->whole;
            *chosen = config;
            return true;
        }
    }
    if (!fitting)
        return fail(err, "%s: none of its configs is for its private key", path);
    if (request->section)
        return fail(err, "%s is for the public name %s, not %s", path, fitting->public_name,
                    name_bare(project->arena, request->section->domain->name));
    return fail(err,
                "%s is for the public name %s, which %s lacks; give an https entry 'ech: "
                "{public-name: %s}'",
                path, fitting->public_name, project->site_path, fitting->public_name);
}

/* As the key folder has it. Only the lock can then tell its config. */
static bool find_bare_key(const struct project *project, const struct key *key, const char *path,
                          struct key_request *request, struct error *err)
{
    const struct lock_key *known = lock_find_public(
        &project->lock, key->public, request->section ? request->section->domain->name : NULL);

    if (!known)
        return fail(err,
                    "%s has no ECHCONFIG block, and the lock does not have its key; give the file "
                    "that the TLS server loads",
                    path);
    request->section = orphans_section_of(&project->site, known);
    request->section = request->section ? request->section
                                        : orphan_of(project->arena, &project->lock, known).section;
    return true;
}

struct key *ech_file_import(const struct project *project, const char *source,
                            const struct key_access *access, struct key_request *request,
                            struct strings *warnings, struct error *err)
{
    const char *path = keystore_source_name(source);
    const struct ech_config *config = NULL;
    struct ech_file file;
    struct secret raw;

    if (!keystore_check_place(PURPOSE_ECH, token_is_uri(source), err) ||
        !keystore_read_source(source, access, &raw, err))
        return NULL;

    bool ok =
        ech_file_parse(project->arena, secret_bytes(&raw), path, &access->files, &file, err) &&
        (!file.key || purpose_check_algorithm(PURPOSE_ECH, file.key->public.algorithm, err)) &&
        (file.configs.count || !file.key
             ? choose_config(project, &file, path, request, &config, err)
             : find_bare_key(project, file.key, path, request, err));

    secret_release(&raw);
    if (!ok) {
        key_free(file.key);
        return NULL;
    }
    if (config && file.configs.count > 1)
        strings_add_printf(project->arena, warnings,
                           "%s has %zu configs, and only the one with the id %u is taken; while "
                           "DNS has another, the TLS servers need this file as well",
                           path, file.configs.count, config->id);
    return config && !file.key
               ? key_from_public((struct public_key){ALGORITHM_X25519, config->public_key}, err)
               : file.key;
}
