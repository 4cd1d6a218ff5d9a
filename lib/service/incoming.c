#include "service/incoming.h"

#include "base/charset.h"
#include "base/json_opaque.h"
#include "base/text.h"

#include <gmime/gmime.h>
#include <string.h>
#include <strings.h>

#define MBOX_MARK "From "
#define LONGEST_MESSAGE_ID 250
#define MAX_PARTS 100

struct search {
    struct arena *arena;
    struct incoming *incoming;
    size_t parts;
    bool is_ambiguous, has_attempt;
};

static struct bytes with_crlf(struct arena *arena, struct bytes mail)
{
    struct buffer out = {0};

    for (size_t i = 0; i < mail.size; i++) {
        if (mail.data[i] == '\n' && (!i || mail.data[i - 1] != '\r'))
            buffer_add_byte(&out, '\r');
        buffer_add_byte(&out, mail.data[i]);
    }
    return buffer_finish(&out, arena);
}

static bool value_starts_with(const char *value, const char *word)
{
    return strncasecmp(value + strspn(value, " \t"), word, strlen(word)) == 0;
}

/* RFC 3834, and what is sent in its place. */
static bool marks_automatic(const char *name, const char *value)
{
    static const char *const always[] = {"List-Id", "X-Autoreply", "X-Autorespond",
                                         "X-Failed-Recipients", NULL};
    static const char *const precedences[] = {"bulk", "list", "junk", "auto_reply", NULL};

    return text_choice(name, always) >= 0 ||
           (strcasecmp(name, "Auto-Submitted") == 0 && !value_starts_with(value, "no")) ||
           (strcasecmp(name, "Precedence") == 0 && text_choice(value, precedences) >= 0) ||
           (strcasecmp(name, "Return-Path") == 0 &&
            (value_starts_with(value, "<>") || value_starts_with(value, "<MAILER-DAEMON")));
}

/* Mail servers take these for a route, a pipe or a file, which could carry our answer anywhere. */
static bool could_be_rerouted(const char *address)
{
    return address + strcspn(address, "@%!|/") != strrchr(address, '@');
}

/* RFC 5322, section 3.6.7: the date follows the last semicolon that is in no comment. */
static const char *date_in(const char *received)
{
    const char *date = NULL;

    for (size_t depth = 0; *received; received++) {
        if (*received == '\\' && received[1])
            received++;
        else if (*received == '(')
            depth++;
        else if (*received == ')' && depth)
            depth--;
        else if (*received == ';' && (!depth || !date))
            date = received + 1;
    }
    return date;
}

static int64_t time_received(GMimeHeaderList *headers)
{
    GMimeHeader *header = g_mime_header_list_get_header(headers, "Received");
    const char *value = header ? g_mime_header_get_value(header) : NULL,
               *date = value ? date_in(value) : NULL;
    GDateTime *time = date ? g_mime_utils_header_decode_date(date) : NULL;
    int64_t seconds = time ? g_date_time_to_unix(time) : 0;

    if (time)
        g_date_time_unref(time);
    return seconds > 0 ? seconds : 0;
}

/* Why the mail has no sender to answer, or NULL. */
static const char *read_sender(struct arena *arena, GMimeMessage *message,
                               struct incoming *incoming)
{
    struct dka_address *from = &incoming->from;
    GMimeHeaderList *headers = g_mime_object_get_header_list(GMIME_OBJECT(message));
    InternetAddressList *list = g_mime_message_get_from(message);
    GMimeObject *top = g_mime_message_get_mime_part(message);
    struct error ignored;
    int from_headers = 0;

    for (int i = 0; i < g_mime_header_list_get_count(headers); i++) {
        GMimeHeader *header = g_mime_header_list_get_header_at(headers, i);
        const char *name = g_mime_header_get_name(header), *value = g_mime_header_get_value(header);

        incoming->is_automatic =
            incoming->is_automatic || marks_automatic(name, value ? value : "");
        from_headers += strcasecmp(name, "From") == 0;
    }
    if (top &&
        g_mime_content_type_is_type(g_mime_object_get_content_type(top), "multipart", "report"))
        return "it is a report";

    InternetAddress *address = from_headers == 1 && internet_address_list_length(list) == 1
                                   ? internet_address_list_get_address(list, 0)
                                   : NULL;

    if (!address || !INTERNET_ADDRESS_IS_MAILBOX(address))
        return "it does not have exactly one From header with one address";
    if (!dka_address_parse(arena,
                           internet_address_mailbox_get_addr(INTERNET_ADDRESS_MAILBOX(address)),
                           from, &ignored) ||
        could_be_rerouted(from->text))
        return "its From address is malformed, or has one of % ! | /";
    return value_starts_with(from->text, "MAILER-DAEMON@") ? "it is a bounce" : NULL;
}

static bool has_parameter(GMimeObject *part, const char *name, const char *wanted)
{
    const char *value = g_mime_object_get_content_type_parameter(part, name);

    return value && strcasecmp(value, wanted) == 0;
}

/* RFC 3676, section 4.1. */
static const char *unflow(struct arena *arena, const char *text, bool deletes_space)
{
    struct buffer out = {0};

    while (*text) {
        const char *line = text_take_line(arena, &text);

        line += line[0] == ' ';

        bool flows = text_ends_with(line, " ");

        buffer_add(&out,
                   (struct bytes){(const uint8_t *)line, strlen(line) - (flows && deletes_space)});
        buffer_add_text(&out, flows ? "" : "\n");
    }
    return buffer_finish_text(&out, arena);
}

static struct bytes decoded_content(struct arena *arena, GMimePart *part)
{
    const char *charset = g_mime_object_get_content_type_parameter(GMIME_OBJECT(part), "charset");
    GMimeStream *memory = g_mime_stream_mem_new(), *filtered = g_mime_stream_filter_new(memory);
    /* Mail that calls itself ASCII often is UTF-8. */
    GMimeFilter *filter = charset && strcasecmp(charset, "us-ascii") != 0
                              ? g_mime_filter_charset_new(charset, "utf-8")
                              : NULL;

    if (filter) {
        g_mime_stream_filter_add(GMIME_STREAM_FILTER(filtered), filter);
        g_object_unref(filter);
    }
    if (g_mime_part_get_content(part))
        g_mime_data_wrapper_write_to_stream(g_mime_part_get_content(part), filtered);
    g_mime_stream_flush(filtered);

    const GByteArray *bytes = g_mime_stream_mem_get_byte_array(GMIME_STREAM_MEM(memory));
    struct bytes content = arena_bytes(arena, (struct bytes){bytes->data, bytes->len});

    g_object_unref(filtered);
    g_object_unref(memory);
    return content;
}

static const char *text_of(struct arena *arena, GMimeObject *part)
{
    struct bytes content = decoded_content(arena, GMIME_PART(part));
    uint8_t *room = arena_alloc(arena, charset_room(content.size), 1);
    struct error ignored;
    size_t size;
    const char *text = charset_normalise(content, room, &size, &ignored)
                           ? bytes_text((struct bytes){room, size})
                           : NULL;

    if (!text)
        return "";
    return has_parameter(part, "format", "flowed")
               ? unflow(arena, text, has_parameter(part, "delsp", "yes"))
               : text;
}

static bool resembles_payload(struct arena *arena, const char *text)
{
    const char *plain = (const char *)text_plain_punctuation(arena, bytes_of(text)).data;

    return text[strspn(text, " \t\n")] == '{' ||
           (strchr(text, '{') && (strstr(plain, "\"token\"") || strstr(text, "&quot;token&quot;")));
}

/* GMime does not descend into an attached mail, which is not this sender's word. */
static void search_part(GMimeObject *parent, GMimeObject *part, gpointer context)
{
    struct search *search = context;
    GMimeContentType *type = g_mime_object_get_content_type(part);
    bool is_json = g_mime_content_type_is_type(type, "application", "json");

    (void)parent;
    if (!GMIME_IS_PART(part) || ++search->parts > MAX_PARTS)
        return;

    const char *text = text_of(search->arena, part), *metadata = NULL;
    json_t *payload = is_json || g_mime_content_type_is_type(type, "text", "plain")
                          ? json_load_around(search->arena, text, "metadata", &metadata, NULL)
                          : NULL;

    search->has_attempt = search->has_attempt || is_json || resembles_payload(search->arena, text);
    if (payload && search->incoming->payload) {
        search->is_ambiguous = search->is_ambiguous ||
                               !json_equal(payload, search->incoming->payload) ||
                               !text_equal(metadata, search->incoming->metadata);
        json_decref(payload);
    } else if (payload) {
        search->incoming->payload = payload;
        search->incoming->metadata = metadata;
    }
}

static void read_message(struct arena *arena, GMimeMessage *message, struct incoming *incoming)
{
    const char *id = g_mime_message_get_message_id(message);
    struct search search = {arena, incoming};

    if ((incoming->ignored = read_sender(arena, message, incoming)))
        return;
    incoming->received = time_received(g_mime_object_get_header_list(GMIME_OBJECT(message)));
    if (id && strlen(id) <= LONGEST_MESSAGE_ID &&
        text_made_of(id, TEXT_ALNUM "!#$%&'*+-/=^_`{|}~.@"))
        incoming->message_id = arena_strdup(arena, id);
    if (g_mime_message_get_mime_part(message))
        g_mime_message_foreach(message, search_part, &search);
    if (search.is_ambiguous || search.parts > MAX_PARTS)
        incoming->fault = search.is_ambiguous ? "it has several JSON payloads that differ"
                                              : "it has over 100 parts";
    else if (search.has_attempt && !incoming->payload)
        incoming->fault =
            "it has no valid JSON, either as an application/json part or as all of a\n"
            "text/plain part. Remove any quoted text, signature and curly quotes";
}

struct incoming incoming_parse(struct arena *arena, struct bytes mail)
{
    struct incoming incoming = {.ignored = "it is not a mail"};
    const uint8_t *end_of_line = mail.size ? memchr(mail.data, '\n', mail.size) : NULL;

    if (mail.size > INCOMING_MAX_SIZE)
        return (struct incoming){.ignored = "it is over 1 MiB"};
    incoming.is_automatic =
        bytes_start_with(mail, MBOX_MARK "MAILER-DAEMON") || bytes_start_with(mail, MBOX_MARK "<>");
    if (!end_of_line)
        return incoming;
    /* "From :" is a header, in an obsolete form. */
    if (bytes_start_with(mail, MBOX_MARK) && !text_in_set(mail.data[strlen(MBOX_MARK)], ": \t"))
        mail = bytes_after(mail, (size_t)(end_of_line + 1 - mail.data));
    incoming.signed_form = with_crlf(arena, mail);
    g_mime_init();

    GMimeStream *stream = g_mime_stream_mem_new_with_buffer((const char *)incoming.signed_form.data,
                                                            incoming.signed_form.size);
    GMimeParser *parser = g_mime_parser_new_with_stream(stream);
    GMimeMessage *message = g_mime_parser_construct_message(parser, NULL);

    if (message) {
        read_message(arena, message, &incoming);
        g_object_unref(message);
    }
    g_object_unref(parser);
    g_object_unref(stream);
    return incoming;
}
