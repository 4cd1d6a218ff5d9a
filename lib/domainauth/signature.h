/* The CMS SignedData of section 6. Errors are STATUS_WANTING. */
#pragma once

#include "domainauth/certificate.h"

#define OID_METADATA "1.3.6.1.4.1.58708.1.0"
#define OID_ATTRIBUTION "1.3.6.1.4.1.58708.1.2"

struct signature {
    struct certificates certificates;
    bool is_encapsulated;
    struct bytes content;
    struct bytes signer_issuer, signer_serial; /* each in DER */
    enum hash hash;
    struct pss pss;
    struct bytes content_digest, signed_attributes, value;
    const char *service;
    struct period period;
    const char *attribution; /* or NULL */
};

/* Holds a ContentInfo to the profile, and verifies nothing. */
bool signature_parse(struct arena *arena, struct bytes der, struct signature *signature,
                     struct error *err);
/* The organisation's certificate or one of its own; NULL if it is neither. */
const struct certificate *signature_signer(const struct signature *signature,
                                           const struct certificate *organisation);
/* The value of the metadata attribute. */
struct bytes signature_metadata(struct arena *arena, const char *service, struct period period);
