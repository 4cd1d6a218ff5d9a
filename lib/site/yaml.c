#include "site/yaml.h"

#include "base/text.h"

#include <string.h>
#include <unictype.h>
#include <unistr.h>
#include <yaml.h>

#define STANDARD_TAG "tag:yaml.org,2002:"
#define QUOTE_IT "put the value in single quotes"

struct weight {
    size_t values, text;
};

struct anchor {
    const struct node *node;
    struct weight weight;
};

struct builder {
    yaml_parser_t parser;
    yaml_event_t event;
    struct arena *arena;
    struct arena scratch;
    struct problems *problems;
    struct bytes text;
    const char *file;
    struct map anchors;
    struct weight weight;
    bool has_false_space;
};

static struct place place_at_mark(const struct builder *builder, yaml_mark_t mark)
{
    return (struct place){builder->file, (uint32_t)mark.line + 1, (uint32_t)mark.column + 1};
}

static struct place place_at_offset(const struct builder *builder, size_t offset)
{
    struct place place = {builder->file, 1, 1};

    for (size_t i = 0; i < offset && i < builder->text.size; i++) {
        if (builder->text.data[i] == '\n')
            place = (struct place){builder->file, place.line + 1, 1};
        else if ((builder->text.data[i] & 0xc0) != 0x80)
            place.column++;
    }
    return place;
}

/* The first that looks like a space, or like nothing, where YAML needs a real one; or NULL. */
static const uint8_t *find_false_space(const uint8_t *text, bool is_one_value)
{
    bool is_expected = true;
    ucs4_t character;

    for (const uint8_t *next; (next = u8_next(&character, text)); text = next) {
        if (is_expected && character > 0x7f &&
            (uc_is_general_category(character, UC_SPACE_SEPARATOR) ||
             uc_is_property_zero_width(character)))
            return text;
        if (character == '#' && !is_one_value)
            next += strcspn((const char *)next, "\n");
        is_expected = character < 0x7f && (text_in_set((char)character, "\n:-,[{") ||
                                           (is_expected && character == ' '));
    }
    return NULL;
}

static void report_false_space(struct builder *builder, struct place place, const uint8_t *at)
{
    ucs4_t character;

    u8_next(&character, at);
    problems_add(builder->problems, place,
                 "retype it as a plain space, or remove it; such characters come with pasted text",
                 "here is %s (U+%04X), which YAML does not take for a space",
                 character == 0xa0 ? "a no-break space" : "an unseen character",
                 (unsigned)character);
}

static const char *syntax_fix(const struct builder *builder, struct place place)
{
    struct bytes rest = builder->text;

    for (uint32_t line = 1; line < place.line && rest.size; rest = bytes_after(rest, 1))
        line += rest.data[0] == '\n';

    const char *line = (const char *)rest.data;

    if (strstr((const char *)builder->text.data, "\n<<<<<<< "))
        return "resolve the merge conflict in this file";
    if (text_starts_with(line, "```"))
        return "remove the lines of backticks, which are Markdown's";
    if (memchr(line, '\t', strspn(line, " \t")))
        return "indent with spaces, not tabs";
    return "check the indentation, and put a value in single quotes if it holds ': ' or begins "
           "with one of * & ! @ % [ {";
}

static void report_syntax(struct builder *builder)
{
    const yaml_parser_t *parser = &builder->parser;
    const char *problem = parser->problem ? parser->problem : "it cannot be read";

    if (parser->error == YAML_READER_ERROR) {
        problems_add(builder->problems, place_at_offset(builder, parser->problem_offset),
                     "retype or remove the character", "this is not YAML: %s", problem);
        return;
    }

    struct place place = place_at_mark(builder, parser->problem_mark);
    const uint8_t *space = find_false_space(builder->text.data, false);
    struct place of_space =
        place_at_offset(builder, space ? (size_t)(space - builder->text.data) : 0);

    if (space && of_space.line <= place.line) {
        if (!builder->has_false_space)
            report_false_space(builder, of_space, space);
        return;
    }

    const char *context = !parser->context || parser->context_mark.line == parser->problem_mark.line
                              ? ""
                              : arena_printf(&builder->scratch, ", %s that begins on line %zu",
                                             parser->context, parser->context_mark.line + 1);

    problems_add(builder->problems, place, syntax_fix(builder, place), "this is not YAML: %s%s",
                 problem, context);
}

static bool next_event(struct builder *builder)
{
    yaml_event_delete(&builder->event);
    if (yaml_parser_parse(&builder->parser, &builder->event))
        return true;
    report_syntax(builder);
    return false;
}

static struct place event_place(const struct builder *builder)
{
    return place_at_mark(builder, builder->event.start_mark);
}

static bool add_weight(struct builder *builder, struct weight weight)
{
    builder->weight.values += weight.values;
    builder->weight.text += weight.text;
    if (builder->weight.values <= YAML_MAX_VALUES && builder->weight.text <= YAML_MAX_TEXT)
        return true;
    problems_add(builder->problems, event_place(builder), "use fewer aliases, or split the file",
                 "with its aliases expanded, the file is over the limit of %zu values or %zu MiB",
                 YAML_MAX_VALUES, YAML_MAX_TEXT / 1024 / 1024);
    return false;
}

static const struct node *follow_alias(struct builder *builder)
{
    const char *name = (const char *)builder->event.data.alias.anchor;
    const struct anchor *anchor = map_get(&builder->anchors, name);

    if (anchor)
        return add_weight(builder, anchor->weight) ? anchor->node : NULL;
    problems_add(builder->problems, event_place(builder),
                 "define the anchor above and outside its use, or " QUOTE_IT,
                 "the alias *%.100s names no finished anchor", name);
    return NULL;
}

static void read_scalar(struct builder *builder, struct node *node)
{
    static const char *const nulls[] = {"", "~", "null", NULL};
    const yaml_event_t *event = &builder->event;
    const char *value = (const char *)event->data.scalar.value;

    node->text = arena_strdup(builder->arena, value);
    if (strlen(value) != event->data.scalar.length)
        problems_add(builder->problems, node->place, "remove it", "the value holds a NUL byte");
    node->kind =
        event->data.scalar.plain_implicit && text_choice(value, nulls) >= 0 ? NODE_NULL : NODE_TEXT;
    node->is_quoted = event->data.scalar.style != YAML_PLAIN_SCALAR_STYLE;

    const uint8_t *space =
        node->is_quoted ? NULL : find_false_space(event->data.scalar.value, true);

    if (space) {
        report_false_space(builder, node->place, space);
        builder->has_false_space = true;
    }
}

static const struct node *read_node(struct builder *builder, size_t depth);

static bool read_list(struct builder *builder, struct node *node, size_t depth)
{
    node->kind = NODE_LIST;
    while (next_event(builder)) {
        if (builder->event.type == YAML_SEQUENCE_END_EVENT)
            return true;

        struct field item = {.place = event_place(builder)};

        if (!(item.value = read_node(builder, depth + 1)))
            return false;
        vec_add(builder->arena, &node->fields, item);
    }
    return false;
}

/* One mapping while it is read. Keys are told apart in any case, as they are looked up. */
struct mapping {
    struct node *node;
    struct arena scratch;
    struct map first_lines;
    const struct node *merge;
};

static const uint32_t *claim_key(struct mapping *mapping, const struct field *field)
{
    const char *key = text_lower(&mapping->scratch, field->key);
    uint32_t *line = map_get(&mapping->first_lines, key);

    if (line)
        return line;
    line = arena_new(&mapping->scratch, uint32_t);
    *line = field->place.line;
    map_put(&mapping->scratch, &mapping->first_lines, key, line);
    return NULL;
}

static void merge_from(struct builder *builder, struct mapping *mapping, const struct node *source)
{
    if (source->kind != NODE_MAPPING) {
        problems_add(builder->problems, source->place, "write <<: *anchor, of a mapping",
                     "only mappings can be merged");
        return;
    }
    for (size_t i = 0; i < source->fields.count; i++)
        if (!claim_key(mapping, &source->fields.items[i]))
            vec_add(builder->arena, &mapping->node->fields, source->fields.items[i]);
}

static bool read_entry(struct builder *builder, struct mapping *mapping, size_t depth)
{
    struct field field = {.place = event_place(builder)};
    const struct node *key = read_node(builder, depth + 1);
    const uint32_t *first_line;

    if (!key || !next_event(builder) || !(field.value = read_node(builder, depth + 1)))
        return false;
    if (!(field.key = key->text))
        problems_add(builder->problems, field.place, "write key: value, or " QUOTE_IT,
                     "a key must be plain text");
    else if ((first_line = claim_key(mapping, &field)))
        problems_add(builder->problems, field.place, "join the two, or remove one",
                     "the key '%.100s' is repeated; it first stands on line %u", field.key,
                     *first_line);
    else if (strcmp(field.key, "<<") == 0)
        mapping->merge = field.value;
    else
        vec_add(builder->arena, &mapping->node->fields, field);
    return true;
}

static bool read_mapping(struct builder *builder, struct node *node, size_t depth)
{
    struct mapping mapping = {.node = node};
    bool ok;

    node->kind = NODE_MAPPING;
    while ((ok = next_event(builder)) && builder->event.type != YAML_MAPPING_END_EVENT &&
           (ok = read_entry(builder, &mapping, depth)))
        ;
    if (ok && mapping.merge && mapping.merge->kind != NODE_LIST)
        merge_from(builder, &mapping, mapping.merge);
    else if (ok && mapping.merge)
        for (size_t i = 0; i < mapping.merge->fields.count; i++)
            merge_from(builder, &mapping, mapping.merge->fields.items[i].value);
    arena_release(&mapping.scratch);
    return ok;
}

static bool read_contents(struct builder *builder, struct node *node, size_t depth)
{
    if (builder->event.type == YAML_SCALAR_EVENT) {
        read_scalar(builder, node);
        return add_weight(builder, (struct weight){1, builder->event.data.scalar.length});
    }
    if (depth >= YAML_MAX_DEPTH) {
        problems_add(builder->problems, node->place, "flatten it",
                     "the nesting is deeper than the limit of %d levels", YAML_MAX_DEPTH);
        return false;
    }
    return add_weight(builder, (struct weight){1, 0}) &&
           (builder->event.type == YAML_SEQUENCE_START_EVENT ? read_list
                                                             : read_mapping)(builder, node, depth);
}

/* From the current event to the node's last. */
static const struct node *read_node(struct builder *builder, size_t depth)
{
    if (builder->event.type == YAML_ALIAS_EVENT)
        return follow_alias(builder);

    /* The events of all three kinds begin with these two members. */
    const char *name = (const char *)builder->event.data.scalar.anchor;
    const char *tag = (const char *)builder->event.data.scalar.tag;
    struct node *node = arena_new(builder->arena, struct node);
    struct weight before = builder->weight;

    node->place = event_place(builder);
    name = name ? arena_strdup(&builder->scratch, name) : NULL;
    if (tag && (!text_starts_with(tag, STANDARD_TAG) || text_ends_with(tag, ":binary")))
        problems_add(builder->problems, node->place, QUOTE_IT,
                     "the tag '%.100s' means nothing here", tag);
    if (!read_contents(builder, node, depth))
        return NULL;
    if (name) {
        struct anchor *anchor = arena_new(&builder->scratch, struct anchor);

        *anchor = (struct anchor){
            node, {builder->weight.values - before.values, builder->weight.text - before.text}};
        map_put(&builder->scratch, &builder->anchors, name, anchor);
    }
    return node;
}

static const struct node *read_stream(struct builder *builder)
{
    struct node *empty = arena_new(builder->arena, struct node);
    const struct node *root = empty;

    empty->place = (struct place){builder->file, 1, 1};
    while (next_event(builder)) {
        if (builder->event.type == YAML_STREAM_END_EVENT)
            return root;
        if (builder->event.type != YAML_DOCUMENT_START_EVENT)
            continue;

        const struct node *document = next_event(builder) ? read_node(builder, 0) : NULL;

        if (!document)
            return NULL;
        if (root->kind == NODE_NULL)
            root = document;
        else if (document->kind != NODE_NULL)
            problems_add(builder->problems, document->place, "remove the --- line above",
                         "a second YAML document begins here");
    }
    return NULL;
}

/* libyaml checks each %TAG against all before it, and reads them all before its first event. */
static size_t count_directives(struct bytes text)
{
    size_t count = 0;

    for (size_t i = 1; i < text.size; i++)
        count += text.data[i] == '%' && text.data[i - 1] == '\n';
    return count;
}

const struct node *yaml_read(struct bytes text, const char *file, struct problems *problems)
{
    struct builder builder = {
        .arena = problems->arena, .problems = problems, .text = text, .file = file};
    const uint8_t *stray = u8_check(text.data, text.size);

    if (stray) {
        problems_add(problems, place_at_offset(&builder, (size_t)(stray - text.data)),
                     "save the file as UTF-8", "the byte 0x%02x is not UTF-8", *stray);
        return NULL;
    }
    if (count_directives(text) > YAML_MAX_DEPTH) {
        problems_add(problems, (struct place){file, 1, 1}, "remove them",
                     "there are more than %d %% directives", YAML_MAX_DEPTH);
        return NULL;
    }
    if (!yaml_parser_initialize(&builder.parser))
        memory_exhausted();
    yaml_parser_set_input_string(&builder.parser, text.data, text.size);

    const struct node *root = read_stream(&builder);

    yaml_event_delete(&builder.event);
    yaml_parser_delete(&builder.parser);
    arena_release(&builder.scratch);
    /* Its keys would only seem unknown or misplaced. */
    return builder.has_false_space ? NULL : root;
}
