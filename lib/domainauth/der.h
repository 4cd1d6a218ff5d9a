/* Between OpenSSL's ASN.1 values and ours. For this folder alone. */
#pragma once

#include "base/period.h"
#include "crypto/pss.h"

#include <openssl/asn1t.h>
#include <openssl/x509.h>

/* NULL unless the bytes are exactly one such value. */
void *der_decode(const ASN1_ITEM *item, struct bytes der);
struct bytes der_encode(struct arena *arena, const ASN1_ITEM *item, const void *value);
void der_free(const ASN1_ITEM *item, void *value);

/* Views. A value of type ANY has its bytes as they were received; empty unless it is a SEQUENCE. */
struct bytes der_view(const ASN1_STRING *string);
struct bytes der_sequence(const ASN1_TYPE *any);

/* Dotted decimal; "?" for one that is too long. */
const char *der_oid(struct arena *arena, const ASN1_OBJECT *oid);
/* In GMT, with seconds; a fraction is dropped. At least a second, and at most 90 days. */
bool der_period(const ASN1_TIME *start, const ASN1_TIME *end, struct period *period,
                struct error *err);
/* Section 8 allows these alone. */
bool der_hash(const X509_ALGOR *algorithm, enum hash *hash, struct error *err);
bool der_pss(const X509_ALGOR *algorithm, struct pss *pss, struct error *err);
