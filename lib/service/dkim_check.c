#include "service/dkim_check.h"

#include "base/encoding.h"
#include "base/strings.h"
#include "base/text.h"
#include "dns/name.h"

#include <opendkim/dkim.h>
#include <openssl/x509.h>
#include <string.h>

#define MAX_LOOKUPS 4

struct verification {
    const struct dkim_check *check;
    struct validator *validator;
    int lookups;
    bool has_failed;
    struct error *err;
};

static bool is_aligned(const struct dkim_check *check, DKIM_SIGINFO *signature)
{
    const char *domain = (const char *)dkim_sig_getdomain(signature);
    struct error ignored;

    return domain &&
           text_equal(name_from_user(check->arena, domain, NAME_HOST, &ignored), check->domain);
}

/* RFC 6376, section 3.6.1, names the bare RSAPublicKey. libopendkim reads only its wrapped form. */
static const char *wrapped_key(struct arena *arena, const char *tag)
{
    struct strings parts = strings_split(arena, tag, " \t\r\n");
    const char *plain = strings_join(arena, &parts, "");
    uint8_t *info = NULL;
    struct bytes der;
    EVP_PKEY *key =
        text_starts_with(plain, "p=") && base64_decode(arena, plain + strlen("p="), &der)
            ? d2i_PublicKey(EVP_PKEY_RSA, NULL, &der.data, (long)der.size)
            : NULL;
    int size = key ? i2d_PUBKEY(key, &info) : 0;

    if (size > 0)
        tag = arena_printf(arena, "p=%s", base64_encode(arena, (struct bytes){info, (size_t)size}));
    OPENSSL_free(info);
    EVP_PKEY_free(key);
    return tag;
}

static struct bytes key_record_of(struct arena *arena, const struct record *record)
{
    struct strings tags = strings_split(arena, (const char *)record_txt(arena, record).data, ";");

    for (size_t i = 0; i < tags.count; i++)
        tags.items[i] = wrapped_key(arena, tags.items[i]);
    return bytes_of(strings_join(arena, &tags, ";"));
}

/* Only the sender's own domain is asked, so a mail cannot make us query any other. */
static DKIM_CBSTAT find_key(DKIM *dkim, DKIM_SIGINFO *signature, u_char *room, size_t capacity)
{
    struct verification *verification = dkim_get_user_context(dkim);
    const struct dkim_check *check = verification->check;
    const char *selector = (const char *)dkim_sig_getselector(signature), *owner;
    struct error ignored;

    if (!selector || !is_aligned(check, signature) || ++verification->lookups > MAX_LOOKUPS ||
        !(owner = name_from_user(
              check->arena, arena_printf(check->arena, "%s._domainkey.%s", selector, check->domain),
              NAME_ANY, &ignored)))
        return DKIM_CBSTAT_NOTFOUND;
    if (!verification->validator)
        verification->validator = validator_new(check->arena, check->dns, verification->err);

    const struct lookup *lookup =
        verification->validator ? validator_lookup(verification->validator, owner, TYPE_TXT) : NULL;

    /* A bogus key is no passing fault; it just validates nothing. */
    if (!lookup || (lookup->verdict != VERDICT_BOGUS && !lookup_check(lookup, verification->err)))
        verification->has_failed = true;
    if (!lookup || lookup->answer.kind != ANSWER_DATA || lookup->answer.records.count != 1)
        return DKIM_CBSTAT_NOTFOUND;

    struct bytes text = key_record_of(check->arena, &lookup->answer.records.items[0]);

    if (text.size >= capacity)
        return DKIM_CBSTAT_NOTFOUND;
    memcpy(room, text.data, text.size + 1);
    return DKIM_CBSTAT_CONTINUE;
}

static bool counts(const struct dkim_check *check, DKIM *dkim, DKIM_SIGINFO *signature)
{
    u_char from[] = "from";
    ssize_t body_size, hashed_size, signed_size;
    dkim_alg_t algorithm;

    return (dkim_sig_getflags(signature) & (DKIM_SIGFLAG_PASSED | DKIM_SIGFLAG_TESTKEY)) ==
               DKIM_SIGFLAG_PASSED &&
           dkim_sig_getbh(signature) == DKIM_SIGBH_MATCH &&
           dkim_sig_geterror(signature) == DKIM_SIGERROR_OK && is_aligned(check, signature) &&
           dkim_sig_hdrsigned(signature, from) &&
           dkim_sig_getsignalg(signature, &algorithm) == DKIM_STAT_OK &&
           algorithm != DKIM_SIGN_RSASHA1 &&
           dkim_sig_getcanonlen(dkim, signature, &body_size, &hashed_size, &signed_size) ==
               DKIM_STAT_OK &&
           signed_size < 0;
}

bool dkim_check_mail(const struct dkim_check *check, struct bytes mail, bool *is_valid,
                     struct error *err)
{
    struct verification verification = {.check = check, .err = err};
    DKIM_LIB *library = must(dkim_init(NULL, NULL));
    u_char *copy = memcpy(arena_alloc(check->arena, mail.size + 1, 1), mail.data, mail.size);
    /* Otherwise one malformed signature, perhaps a forwarder's, would hide the others. */
    unsigned flags = DKIM_LIBFLAGS_BADSIGHANDLES;
    uint64_t now = (uint64_t)check->now;
    DKIM_SIGINFO **signatures = NULL;
    DKIM_STAT status;
    int count = 0;

    dkim_options(library, DKIM_OP_SETOPT, DKIM_OPTS_FLAGS, &flags, sizeof(flags));
    dkim_options(library, DKIM_OP_SETOPT, DKIM_OPTS_FIXEDTIME, &now, sizeof(now));
    dkim_set_key_lookup(library, find_key);

    DKIM *dkim = must(dkim_verify(library, (const u_char *)"dka", NULL, &status));

    dkim_set_user_context(dkim, &verification);
    if (dkim_chunk(dkim, copy, mail.size) == DKIM_STAT_OK &&
        dkim_chunk(dkim, NULL, 0) == DKIM_STAT_OK) {
        dkim_eom(dkim, NULL);
        dkim_getsiglist(dkim, &signatures, &count);
    }
    *is_valid = false;
    for (int i = 0; i < count; i++)
        *is_valid = *is_valid || counts(check, dkim, signatures[i]);
    dkim_free(dkim);
    dkim_close(library);
    validator_free(verification.validator);
    return *is_valid || !verification.has_failed;
}
