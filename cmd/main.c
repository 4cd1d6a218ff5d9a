#include "commands.h"

static const struct command *const commands[] = {
    &init_command,
    &adopt_command,
    &key_generate_command,
    &key_import_command,
    &key_list_command,
    &key_show_command,
    &key_passwd_command,
    &key_bundle_command,
    &key_export_command,
    &zone_command,
    &publish_command,
    &lint_command,
    &dive_sign_command,
    &dive_verify_command,
    &dive_fetch_command,
    &rotate_start_command,
    &rotate_step_command,
    &rotate_status_command,
    &rotate_abort_command,
    &rotate_revoke_command,
    &rotate_retire_command,
    &rotate_withdraw_command,
    &domainauth_cert_command,
    &domainauth_issue_command,
    &domainauth_chain_command,
    &domainauth_sign_command,
    &domainauth_verify_command,
    &domainauth_inspect_command,
    &https_resolve_command,
    &https_convert_command,
    &dka_discover_command,
    &dka_lookup_command,
    &dka_request_command,
    &dcv_issue_command,
    &dcv_verify_command,
    &dcv_audit_command,
    &lock_merge_command,
    &lock_recover_command,
    &audit_show_command,
    &audit_verify_command,
    &help_command,
    &version_command,
    &complete_command,
    NULL,
};

static const struct option common_options[] = {
    {.name = "site",
     .value = "FILE",
     .help = "the site file (default: domtool.yaml here or above)"},
    {.name = "key-dir", .value = "DIR", .help = "the private keys (default: .domtool/keys)"},
    {.name = "passphrase-file", .value = "FILE", .help = "its first line locks and unlocks keys"},
    OPTIONS_OF_EVERY_PROGRAM,
    {.name = "auth-port", .value = "N", .help = "the port of authoritative servers (default: 53)"},
    {.name = "ca-file", .value = "FILE", .help = "the certificate authorities that HTTPS trusts"},
    {.name = "jobs", .value = "N", .help = "how many threads work at once (default: all cores)"},
    {0},
};

int main(int argc, char **argv)
{
    static const struct program program = {
        .name = "domtool",
        .summary = "Publish security records in DNS, and check that they are served",
        .commands = commands,
        .options = common_options,
        .examples = "domtool init example.com\n"
                    "domtool zone -o example.com.inc\n"
                    "domtool dive sign ./dist\n"
                    "domtool lint",
        .runs_external_commands = true,
    };

    return program_main(&program, argc, argv);
}
