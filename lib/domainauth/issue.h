/* Certifying a member or an intermediate, with complete credentials. */
#pragma once

#include "domainauth/credentials.h"

/*
 * Fills in the issuer, and cuts the period to the issuer's. NULL on error, and where no valid path
 * would lead to the new certificate.
 */
const struct certificate *issue_certificate(struct arena *arena, const struct credentials *issuer,
                                            struct issuance *issuance, struct error *err);
/* PEM: the new certificate, and those above it up to the organisation's. */
struct bytes issue_encode_path(struct arena *arena, const struct credentials *issuer,
                               const struct certificate *issued);
/* A Member Id Bundle. The credentials have their chain. */
struct bytes issue_encode_member_id(struct arena *arena, const struct credentials *issuer,
                                    const struct certificate *issued);
