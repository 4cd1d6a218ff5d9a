/* Every command of domtool. */
#pragma once

#include "cli/command.h"

extern const struct command init_command, adopt_command;
extern const struct command key_generate_command, key_import_command, key_passwd_command;
extern const struct command key_list_command, key_show_command, key_bundle_command,
    key_export_command;
extern const struct command zone_command, publish_command, lint_command;
extern const struct command rotate_start_command, rotate_step_command, rotate_status_command;
extern const struct command rotate_abort_command, rotate_revoke_command, rotate_retire_command;
extern const struct command rotate_withdraw_command;
extern const struct command dive_sign_command, dive_verify_command, dive_fetch_command;
extern const struct command domainauth_cert_command, domainauth_issue_command,
    domainauth_chain_command;
extern const struct command domainauth_sign_command, domainauth_verify_command,
    domainauth_inspect_command;
extern const struct command https_resolve_command, https_convert_command;
extern const struct command dka_discover_command, dka_lookup_command, dka_request_command;
extern const struct command dcv_issue_command, dcv_verify_command, dcv_audit_command;
extern const struct command lock_merge_command, lock_recover_command;
extern const struct command audit_show_command, audit_verify_command;
