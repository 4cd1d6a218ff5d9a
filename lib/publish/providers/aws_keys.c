#include "publish/providers/aws_keys.h"

#include "base/path.h"
#include "base/text.h"
#include "publish/providers/api.h"

#include <string.h>
#include <strings.h>

/* Around a name or a value, in any of the forms. */
#define PADDING " \t\"',"

enum part {
    PART_ID,
    PART_SECRET,
    PART_SESSION,
    PARTS
};

static const char *const variables[PARTS] = {"AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY",
                                             "AWS_SESSION_TOKEN"};
static const char *const json_names[PARTS] = {"AccessKeyId", "SecretAccessKey", "SessionToken"};

static char *unpadded(char *text)
{
    text += strspn(text, PADDING);

    size_t length = strlen(text);

    while (length && text_in_set(text[length - 1], PADDING))
        text[--length] = '\0';
    return text;
}

/* `name = value`, also after "export", or a member of a JSON object. */
static void read_setting(char *line, const char *parts[PARTS])
{
    char *value = line + strcspn(line, "=:");

    if (!*value)
        return;
    *value++ = '\0';
    line = unpadded(line);
    line += text_starts_with(line, "export ") ? strlen("export ") : 0;
    for (size_t i = 0; i < PARTS; i++)
        if (strcasecmp(line, variables[i]) == 0 || strcmp(line, json_names[i]) == 0)
            parts[i] = unpadded(value);
}

/* Cuts the text up in place, so that the secrets stay in its guarded memory. */
static void read_text(char *text, const char *profile, const char *parts[PARTS])
{
    bool is_json = text[strspn(text, " \t\n")] == '{', is_ours = true;
    bool is_csv = strncasecmp(text, "Access key ID,", strlen("Access key ID,")) == 0;
    char *rest = NULL;

    for (char *line = strtok_r(text,
                               is_json  ? "{,}\n"
                               : is_csv ? ",\n"
                                        : "\n",
                               &rest);
         line; line = strtok_r(NULL,
                               is_json  ? "{,}\n"
                               : is_csv ? ",\n"
                                        : "\n",
                               &rest)) {
        line = unpadded(line);
        if (is_csv) {
            /* The console's file: its last two fields. */
            parts[PART_ID] = parts[PART_SECRET];
            parts[PART_SECRET] = strchr(line, ' ') ? NULL : line;
        } else if (line[0] == '[') {
            line[strcspn(line, "]")] = '\0';
            line = unpadded(line + 1);
            is_ours = strcmp(line + (text_starts_with(line, "profile ") ? strlen("profile ") : 0),
                             profile) == 0;
        } else if (is_ours) {
            read_setting(line, parts);
        }
    }
}

static const char *variable(const struct provider *provider, const char *name)
{
    return provider_variable(provider, (const char *[]){name, NULL});
}

static const char *shared_file(const struct provider *provider)
{
    const char *path = variable(provider, "AWS_SHARED_CREDENTIALS_FILE"),
               *home = variable(provider, "HOME");

    if (path || !home)
        return path;
    path = path_join(provider->arena, home, ".aws/credentials");
    return path_exists(path) ? path : NULL;
}

static bool find_parts(struct provider *provider, const char *parts[PARTS], const char **source,
                       struct error *err)
{
    const char *path = provider->settings->token_path, *profile = variable(provider, "AWS_PROFILE");

    /* Half a pair must not let another account's file stand in. */
    if (!path && (variable(provider, variables[PART_ID]) ||
                  variable(provider, variables[PART_SECRET]) || !(path = shared_file(provider)))) {
        for (size_t i = 0; i < PARTS; i++)
            parts[i] = variable(provider, variables[i]);
        return (parts[PART_ID] && parts[PART_SECRET]) ||
               fail(err, "Route 53 needs credentials; give --token-file, or set both %s and %s",
                    variables[PART_ID], variables[PART_SECRET]);
    }

    char *text = provider_read_secret(provider, *source = path, err);

    if (text)
        read_text(text, profile ? profile : "default", parts);
    return text &&
           ((parts[PART_ID] && parts[PART_SECRET]) ||
            fail(err,
                 "%s lacks aws_access_key_id or aws_secret_access_key for the profile %.60s; for "
                 "a role or SSO, give what 'aws configure export-credentials' prints",
                 path, profile ? profile : "default"));
}

bool aws_keys_read(struct provider *provider, struct http_credentials *credentials,
                   struct error *err)
{
    const char *parts[PARTS] = {0}, *path = NULL;

    if (!find_parts(provider, parts, &path, err))
        return false;
    if (parts[PART_SESSION] && (!*parts[PART_SESSION] || strcmp(parts[PART_SESSION], "null") == 0))
        parts[PART_SESSION] = NULL;
    for (size_t i = 0; i < PARTS; i++)
        if (parts[i] &&
            !(parts[i] = api_credential(provider, parts[i], path ? path : variables[i], err)))
            return false;
    credentials->aws_key_id = parts[PART_ID];
    credentials->aws_secret = parts[PART_SECRET];
    credentials->aws_session = parts[PART_SESSION];
    credentials->clock = provider->settings->clock;
    if (parts[PART_SESSION])
        credentials->headers[0] =
            api_header(provider, "X-Amz-Security-Token: ", parts[PART_SESSION]);
    return true;
}
