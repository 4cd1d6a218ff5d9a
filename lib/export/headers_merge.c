/* Of two rules for one path Cloudflare keeps only the later, so ours go inside the site's. */
#include "export/headers_file.h"

#include "base/map.h"
#include "base/text.h"

#include <fnmatch.h>
#include <string.h>

struct site_rule {
    struct headers_rule rule;
    size_t last_header, end; /* the indexes of the site's last header and last line; 0 for none */
    const struct headers_rule *fresh; /* whose headers follow the end; or NULL */
};

struct merger {
    struct arena *arena;
    struct headers_merge *merge;
    VEC(struct site_rule *) rules;
    struct map by_path;            /* the site's rule that counts */
    struct strings cached_by_site; /* patterns, for fnmatch() */
    struct buffer out;
    size_t size_to_last_text;
};

static const struct headers_line *find_site_header(const struct headers_rule *rule,
                                                   const char *name)
{
    for (size_t i = 0; i < rule->lines.count; i++)
        if (!rule->lines.items[i].is_ours && headers_line_sets(&rule->lines.items[i], name))
            return &rule->lines.items[i];
    return NULL;
}

/* Without the host, and with each :placeholder as a star. */
static const char *glob_of(struct arena *arena, const char *path)
{
    struct buffer glob = {0};

    if (*path != '/')
        path = strchr(strstr(path, "://") + strlen("://"), '/');
    while (path && *path) {
        size_t name = *path == ':' ? strspn(path + 1, TEXT_ALNUM "_") : 0;

        buffer_add_byte(&glob, name ? '*' : *path);
        path += 1 + name;
    }
    return buffer_finish_text(&glob, arena);
}

static void note_pattern(struct merger *merger, const struct headers_rule *rule)
{
    const struct headers_line *signature = find_site_header(rule, "DIVE-Sig");

    if (find_site_header(rule, "Cache-Control"))
        vec_add(merger->arena, &merger->cached_by_site, glob_of(merger->arena, rule->path));
    if (signature)
        strings_add_printf(
            merger->arena, &merger->merge->warnings,
            "%s:%zu: a DIVE-Sig under a pattern is the site's own, and is not renewed",
            merger->merge->name, signature->number);
}

/* The hosts skip a rule without headers, so ours must not make it hide an earlier one. */
static void note_rule(struct merger *merger, struct site_rule *site)
{
    const struct headers_rule *rule = &site->rule;
    const struct site_rule *earlier = map_get(&merger->by_path, rule->path);

    for (size_t i = 1; i < rule->lines.count; i++) {
        if (!headers_line_holds_rule(&rule->lines.items[i]))
            continue;
        site->end = i;
        if (rule->lines.items[i].kind == HEADERS_HEADER)
            site->last_header = i;
    }
    merger->merge->rules += site->last_header > 0;
    if (headers_path_is_pattern(rule->path) && !headers_path_is_fallback(rule->path))
        note_pattern(merger, rule);
    else if (site->last_header || (site->end && !earlier))
        map_put(merger->arena, &merger->by_path, rule->path, site);
}

static void read_site(struct merger *merger)
{
    struct headers_reader reader = {merger->merge->site};

    while (*reader.rest) {
        struct site_rule *site = arena_new(merger->arena, struct site_rule);

        headers_take_rule(merger->arena, &reader, &site->rule);
        vec_add(merger->arena, &merger->rules, site);
        if (site->rule.path)
            note_rule(merger, site);
    }
}

static void put_line(struct merger *merger, const char *indent, const char *text, bool is_blank)
{
    buffer_printf(&merger->out, "%s%s%s", indent, text, merger->merge->uses_crlf ? "\r\n" : "\n");
    if (!is_blank)
        merger->size_to_last_text = merger->out.size;
}

/* The hosts join the values of a header, so our max-age would contradict the site's. */
static const char *cache_control(const struct merger *merger, const char *path,
                                 const struct site_rule *site)
{
    bool site_has_one = false;

    for (size_t i = 0; site && i < site->rule.lines.count; i++) {
        const struct headers_line *line = &site->rule.lines.items[i];

        if (line->is_ours || !headers_line_sets(line, "Cache-Control"))
            continue;
        if (strstr(text_lower(merger->arena, line->text), "no-transform"))
            return NULL;
        site_has_one = true;
    }
    for (size_t i = 0; !site_has_one && i < merger->cached_by_site.count; i++)
        site_has_one = fnmatch(merger->cached_by_site.items[i], path, FNM_NOESCAPE) == 0;
    return site_has_one ? HEADERS_NO_TRANSFORM : HEADERS_CACHE_CONTROL;
}

static void warn_of_rival(struct merger *merger, const struct site_rule *site, const char *header)
{
    const char *name = arena_strndup(merger->arena, header, strcspn(header, ":"));
    const struct headers_line *rival = find_site_header(&site->rule, name);

    if (rival)
        strings_add_printf(merger->arena, &merger->merge->warnings,
                           "%s:%zu: the host will join the site's own %s with the one for DIVE, "
                           "and clients may then refuse the file",
                           merger->merge->name, rival->number, name);
}

/* `site` may be NULL. */
static void put_headers(struct merger *merger, const struct headers_rule *fresh,
                        const struct site_rule *site)
{
    const char *model =
        site && site->last_header ? site->rule.lines.items[site->last_header].whole : "  ";
    const char *indent = arena_strndup(merger->arena, model, strspn(model, " \t"));

    for (size_t i = 1; i < fresh->lines.count; i++) {
        const char *text = fresh->lines.items[i].text;

        if (text_equal(text, HEADERS_CACHE_CONTROL))
            text = cache_control(merger, fresh->path, site);
        else if (site)
            warn_of_rival(merger, site, text);
        if (text)
            put_line(merger, indent, text, false);
    }
}

/* The blank lines after ours go with them, unless they are all that parts the site's own. */
static void put_site(struct merger *merger)
{
    bool follows_ours = false;

    for (size_t i = 0; i < merger->rules.count; i++) {
        const struct site_rule *site = merger->rules.items[i];

        for (size_t j = 0; j < site->rule.lines.count; j++) {
            const struct headers_line *line = &site->rule.lines.items[j];
            bool is_blank = line->kind == HEADERS_BLANK;
            bool is_parted = !merger->out.size || merger->out.size > merger->size_to_last_text;

            follows_ours = line->is_ours || (follows_ours && is_blank && is_parted);
            if (!follows_ours)
                put_line(merger, "", line->whole, is_blank);
            if (site->fresh && j == site->end)
                put_headers(merger, site->fresh, site);
        }
    }
    buffer_truncate(&merger->out, merger->size_to_last_text);
    if (merger->out.size)
        put_line(merger, "", "", true);
}

static void put_fresh(struct merger *merger, const struct headers_rule *fresh)
{
    for (size_t i = 0; i < (fresh->path ? 1 : fresh->lines.count); i++)
        put_line(merger, "", fresh->lines.items[i].whole, !*fresh->lines.items[i].text);
    if (fresh->path) {
        put_headers(merger, fresh, NULL);
        merger->merge->rules++;
    }
}

const char *headers_merge(struct arena *arena, struct headers_merge *merge)
{
    struct merger merger = {arena, merge};
    VEC(const struct headers_rule *) others = {0};

    read_site(&merger);
    for (struct headers_reader reader = {merge->fresh}; *reader.rest;) {
        struct headers_rule *fresh = arena_new(arena, struct headers_rule);

        headers_take_rule(arena, &reader, fresh);

        struct site_rule *site = fresh->path ? map_get(&merger.by_path, fresh->path) : NULL;

        if (site) {
            site->fresh = fresh;
            merge->rules += !site->last_header;
        } else if (headers_path_is_fallback(fresh->path) && merger.by_path.count) {
            /* Before the site's rules that hold our headers, which must overrule it. */
            put_fresh(&merger, fresh);
            put_line(&merger, "", "", true);
        } else {
            vec_add(arena, &others, fresh);
        }
    }
    put_site(&merger);
    for (size_t i = 0; i < others.count; i++)
        put_fresh(&merger, others.items[i]);
    return buffer_finish_text(&merger.out, arena);
}
