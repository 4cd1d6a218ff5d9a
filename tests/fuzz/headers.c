/* The merge into a site's _headers, and the tests of whose a file is. */
#include "fuzz.h"

#include "base/text.h"
#include "export/headers_file.h"
#include "export/replace.h"
#include "lint/report/report.h"

#define TITLE                                                                                      \
    "# DIVE signatures for Cloudflare Pages or Netlify, written by `domtool dive sign`.\n\n"
#define DRAFT_01                                                                                   \
    "  Content-Digest: sha-256=:AA==:\n"                                                           \
    "  Signature-Input: sig1=(\"content-digest\");keyid=\"k\";alg=\"ed25519\"\n"                   \
    "  Signature: sig1=:AA==:\n  " HEADERS_CACHE_CONTROL "\n"

static const char *const builds[] = {
    TITLE "/a\n  DIVE-Sig: k:sha256:AA==\n/c\n  DIVE-Sig: k:sha256:AQ==\n",
    TITLE "/a\n" DRAFT_01 "/b/%C3%A9\n" DRAFT_01,
};

static const char *merged(struct arena *arena, const char *site, const char *fresh)
{
    return headers_merge(arena, &(struct headers_merge){site, fresh, "input"});
}

static const char *lines_of_site(struct arena *arena, const char *text)
{
    struct headers_reader reader = {text};
    struct strings lines = {0};

    for (struct headers_rule rule; headers_take_rule(arena, &reader, &rule);)
        for (size_t i = 0; i < rule.lines.count; i++)
            if (!rule.lines.items[i].is_ours && rule.lines.items[i].kind != HEADERS_BLANK)
                vec_add(arena, &lines, rule.lines.items[i].whole);
    return strings_join(arena, &lines, "\n");
}

static void fuzz(struct arena *arena, struct bytes input, struct error *err)
{
    const struct output_kind *const kinds[] = {&zone_kind, &signatures_kind, &domainauth_kind,
                                               &mail_kind, &report_kind};
    const char *text = bytes_text(input);

    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        replace_loses_nothing(&(struct old_file){input, text}, kinds[i]);
    if (!text || strchr(text, '\r') || !headers_file_check(text, "_headers", err))
        return;
    for (size_t i = 0; i < COUNT_OF(builds); i++) {
        const char *once = merged(arena, text, builds[i]);

        assert(text_equal(lines_of_site(arena, once), lines_of_site(arena, text)));
        assert(text_equal(merged(arena, once, builds[i]), once));
        assert(text_equal(merged(arena, merged(arena, text, builds[!i]), builds[i]), once));
    }
}
