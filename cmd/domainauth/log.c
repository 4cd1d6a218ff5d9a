#include "domainauth.h"

#include "base/timestamp.h"
#include "cli/print.h"
#include "dns/name.h"

json_t *certificate_json(struct arena *arena, const struct certificate *certificate)
{
    return json_pack(
        "{s:o, s:o, s:s, s:s, s:s, s:s}", "subject",
        json_text(certificate_name_text(arena, certificate->subject)), "issuer",
        json_text(certificate_name_text(arena, certificate->issuer)), "serial",
        certificate_serial(arena, certificate), "from",
        time_format(arena, certificate->period.start), "until",
        time_format(arena, certificate->period.end), "fingerprint",
        public_key_fingerprint(arena, (struct public_key){.data = certificate->key_info}));
}

static bool append(struct cli *cli, const struct identity *identity, const char *event,
                   json_t *details)
{
    struct actor actor = workspace_actor(cli);

    json_object_set_new(details, "domain",
                        json_text(name_bare(cli->arena, identity->credentials.domain)));
    return audit_append(identity->project->audit_path, &actor, event, details, cli->err);
}

bool identity_log(struct cli *cli, struct identity *identity, const char *event, json_t *details)
{
    bool ok = true;

    /* With --key the project has not been claimed. */
    if (cli_has(cli, "key") && workspace_site_path(cli))
        ok = (identity->project = workspace_locate(cli)) &&
             project_claim(identity->project, cli->err);
    if (ok && !identity->project)
        print_warning(cli, "there is no site file, and so no audit log to record this in");
    if (ok && identity->project && identity->credentials.made_organisation)
        ok = append(cli, identity, "certificate-issued",
                    certificate_json(cli->arena, identity->credentials.organisation));
    if (ok && identity->project && details)
        return append(cli, identity, event, details);
    json_decref(details);
    return ok;
}
