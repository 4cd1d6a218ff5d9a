#include "https/ech.h"

#include "base/text.h"
#include "dns/name.h"

/* The version and the length. */
#define HEAD_SIZE 4

static bool read_suites(struct arena *arena, struct bytes suites, struct ech_config *config)
{
    uint32_t kdf, aead;

    while (suites.size) {
        if (!bytes_take_number(&suites, 2, &kdf) || !bytes_take_number(&suites, 2, &aead))
            return false;
        vec_add(arena, &config->suites, (struct ech_suite){(uint16_t)kdf, (uint16_t)aead});
    }
    return config->suites.count;
}

static bool extensions_are_whole(struct bytes extensions)
{
    struct bytes type, data;

    while (extensions.size)
        if (!bytes_take(&extensions, 2, &type) || !bytes_take_counted(&extensions, 2, &data))
            return false;
    return true;
}

static bool read_contents(struct arena *arena, struct bytes contents, struct ech_config *config,
                          struct error *err)
{
    uint32_t id, kem, max_name_length;
    struct bytes suites, name, extensions;

    if (!bytes_take_number(&contents, 1, &id) || !bytes_take_number(&contents, 2, &kem) ||
        !bytes_take_counted(&contents, 2, &config->public_key) ||
        !bytes_take_counted(&contents, 2, &suites) ||
        !bytes_take_number(&contents, 1, &max_name_length) ||
        !bytes_take_counted(&contents, 1, &name) ||
        !bytes_take_counted(&contents, 2, &extensions) || contents.size ||
        !extensions_are_whole(extensions))
        return fail(err, "the fields of a configuration do not add up to its length");
    config->id = (uint8_t)id;
    config->kem = (uint16_t)kem;
    config->max_name_length = (uint8_t)max_name_length;
    config->public_name = bytes_text(arena_bytes(arena, name));
    if (!config->public_key.size || (kem == ECH_KEM_X25519 && config->public_key.size != 32))
        return fail(err, "a public key of %zu bytes does not fit its KEM", config->public_key.size);
    if (!read_suites(arena, suites, config))
        return fail(err, "a configuration has no whole list of cipher suites");
    if (!config->public_name || !text_is_ascii(name) || text_ends_with(config->public_name, ".") ||
        !(config->canonical_name = name_from_user(arena, config->public_name, NAME_HOST, err)))
        return fail(err, "a public name is not a host name");
    return true;
}

bool ech_parse(struct arena *arena, struct bytes list, struct ech_configs *configs,
               struct error *err)
{
    struct bytes rest, contents;
    uint32_t version;

    *configs = (struct ech_configs){0};
    if (!bytes_take_counted(&list, 2, &rest) || list.size || !rest.size)
        return fail(err, "it does not begin with the length of an ECHConfigList");
    while (rest.size) {
        if (!bytes_take_number(&rest, 2, &version) || !bytes_take_counted(&rest, 2, &contents))
            return fail(err, "a configuration is cut short");

        struct ech_config config = {
            .version = (uint16_t)version,
            .whole = {contents.data - HEAD_SIZE, contents.size + HEAD_SIZE}};

        if (version == ECH_VERSION && !read_contents(arena, contents, &config, err))
            return false;
        vec_add(arena, configs, config);
    }
    return true;
}

bool ech_config_parse(struct arena *arena, struct bytes whole, struct ech_config *config,
                      struct error *err)
{
    struct ech_configs configs;

    if (whole.size > UINT16_MAX - 2)
        return fail(err, "it is too long");
    if (!ech_parse(arena, ech_list_of(arena, whole), &configs, err))
        return false;
    *config = configs.items[0];
    return configs.count == 1 || fail(err, "it holds several configurations");
}

uint8_t ech_config_id(struct bytes whole)
{
    return whole.data[HEAD_SIZE];
}

static void add_counted(struct buffer *out, size_t width, struct bytes data)
{
    buffer_add_number(out, width, data.size);
    buffer_add(out, data);
}

/* A longest name of 0 has clients pad by their own rule, so entries can be added later. */
struct bytes ech_config_make(struct arena *arena, uint8_t id, struct bytes public_key,
                             const char *canonical_name)
{
    static const uint8_t suites[] = {0, 1, 0, 1, 0, 1, 0, 3};
    struct buffer contents = {0}, whole = {0};

    buffer_add_byte(&contents, id);
    buffer_add_number(&contents, 2, ECH_KEM_X25519);
    add_counted(&contents, 2, public_key);
    add_counted(&contents, 2, (struct bytes){suites, sizeof(suites)});
    buffer_add_byte(&contents, 0);
    add_counted(&contents, 1, bytes_of(name_bare(arena, canonical_name)));
    buffer_add_number(&contents, 2, 0);
    buffer_add_number(&whole, 2, ECH_VERSION);
    add_counted(&whole, 2, buffer_finish(&contents, arena));
    return buffer_finish(&whole, arena);
}

struct bytes ech_list_of(struct arena *arena, struct bytes config)
{
    struct buffer list = {0};

    add_counted(&list, 2, config);
    return buffer_finish(&list, arena);
}
