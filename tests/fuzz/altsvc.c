/* ECH, and Alt-Svc or pasted records through every conversion. */
#include "fuzz.h"

#include "https/binding.h"
#include "https/ech.h"
#include "site/https_entries.h"

static void fuzz(struct arena *arena, struct bytes input, struct error *err)
{
    struct conversion conversion = {
        arena, {"https", "example.com.", HTTPS_PORT}, 300, HTTPSSVC_DEFAULT_TYPE};
    const uint16_t types[] = {TYPE_HTTPS, HTTPSSVC_DEFAULT_TYPE};
    const char *text = (const char *)input.data;
    struct records records = {0};
    struct ech_configs configs;
    struct binding binding;

    ech_parse(arena, input, &configs, err);
    if (!convert_read_alt_svc(&conversion, text, &records, err) &&
        !convert_read_records(&conversion, text, 0, &records, err))
        return;
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        struct records converted = convert_records(&conversion, &records, types[i]);

        for (size_t j = 0; j < converted.count; j++) {
            bool is_sound = binding_parse(arena, &converted.items[j], &binding, err);

            assert(is_sound);
        }
        convert_alt_svc_header(arena, &converted, &conversion.origin, &conversion.losses);
        https_entries_write(&conversion, &converted);
    }
}
