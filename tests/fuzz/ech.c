/* An ECH key file. */
#include "fuzz.h"

#include "https/ech_record.h"
#include "keystore/ech_file.h"

static void fuzz(struct arena *arena, struct bytes input, struct error *err)
{
    static const uint8_t service[] = {0, 1, 0};
    struct record bare = {"example.com.", TYPE_HTTPS, 1, {service, sizeof(service)}};
    struct ech_file file;

    if (!ech_file_parse(arena, input, "file", &(struct keyfile_options){0}, &file, err))
        return;
    assert(file.key || file.configs.count);
    key_free(file.key);
    for (size_t i = 0; i < file.configs.count; i++) {
        struct bytes whole = file.configs.items[i].whole;
        struct record record = ech_record_with(arena, bare, ech_list_of(arena, whole), i % 2);
        struct ech_configs again = ech_record_configs(arena, &record);

        assert(again.count == 1 && bytes_equal(again.items[0].whole, whole));
        assert(ech_records_alike(arena, &record, &bare));
    }
}
