#include "token/token.h"

#include "crypto/signer.h"
#include "token/sign.h"

#include <sodium.h>

#define OBJECT_ID_SIZE 16

/* Frees the key, and is NULL, where its halves do not belong together. */
static struct key *proven(struct key *key, struct error *err)
{
    if (!key || signer_prove(key, err))
        return key;
    key_free(key);
    return NULL;
}

static struct key *open_key(struct visit *visit, P11KitUri *uri, const struct public_key *known)
{
    CK_OBJECT_HANDLE object;
    struct key *key = NULL;

    if (!token_take_session(visit->token, &visit->session, visit->err))
        return NULL;
    if (objects_find_private(visit, uri, &object) &&
        (key = known ? key_from_public(*known, visit->err) : objects_read_public(visit, object)))
        sign_through_token(key, visit, object, uri);
    token_return_session(visit->token, visit->session);
    return known ? key : proven(key, visit->err);
}

struct key *token_open_key(struct tokens *tokens, const char *uri, const struct public_key *known,
                           struct error *err)
{
    struct arena scratch = {0};
    P11KitUri *parsed = uri_parse(&scratch, uri, err);
    struct visit visit = {&scratch, parsed ? token_log_in(tokens, parsed, err) : NULL, .err = err};
    struct key *key = visit.token ? open_key(&visit, parsed, known) : NULL;

    p11_kit_uri_free(parsed);
    arena_release(&scratch);
    return key;
}

static CK_ATTRIBUTE flag(struct arena *arena, CK_ATTRIBUTE_TYPE type, CK_BBOOL value)
{
    return attribute_of(arena, type, (struct bytes){&value, sizeof(value)});
}

static CK_RV generate_pair(const struct visit *visit, enum algorithm algorithm, P11KitUri *uri)
{
    static const uint8_t exponent[] = {1, 0, 1}, ed25519[] = {6, 3, 43, 101, 112},
                         ed448[] = {6, 3, 43, 101, 113};
    struct arena *arena = visit->arena;
    bool is_eddsa = algorithm_is_eddsa(algorithm);
    CK_MECHANISM mechanism = {is_eddsa ? CKM_EC_EDWARDS_KEY_PAIR_GEN : CKM_RSA_PKCS_KEY_PAIR_GEN};
    CK_ATTRIBUTE id = *p11_kit_uri_get_attribute(uri, CKA_ID),
                 label = *p11_kit_uri_get_attribute(uri, CKA_LABEL);
    CK_ATTRIBUTE private[] = {id,
                              label,
                              flag(arena, CKA_TOKEN, CK_TRUE),
                              flag(arena, CKA_PRIVATE, CK_TRUE),
                              flag(arena, CKA_SENSITIVE, CK_TRUE),
                              flag(arena, CKA_EXTRACTABLE, CK_FALSE),
                              flag(arena, CKA_SIGN, CK_TRUE),
                              flag(arena, CKA_SIGN_RECOVER, CK_FALSE),
                              flag(arena, CKA_DECRYPT, CK_FALSE),
                              flag(arena, CKA_UNWRAP, CK_FALSE),
                              flag(arena, CKA_DERIVE, CK_FALSE)};
    CK_ATTRIBUTE public[] = {
        id, label, flag(arena, CKA_TOKEN, CK_TRUE), flag(arena, CKA_PRIVATE, CK_FALSE),
        flag(arena, CKA_VERIFY, CK_TRUE), flag(arena, CKA_ENCRYPT, CK_FALSE),
        flag(arena, CKA_WRAP, CK_FALSE),
        is_eddsa
            ? attribute_of(
                  arena, CKA_EC_PARAMS,
                  (struct bytes){algorithm == ALGORITHM_ED448 ? ed448 : ed25519, sizeof(ed448)})
            : attribute_of_number(arena, CKA_MODULUS_BITS, 8 * algorithm_signature_size(algorithm)),
        /* For RSA alone. */
        attribute_of(arena, CKA_PUBLIC_EXPONENT, (struct bytes){exponent, sizeof(exponent)})};
    CK_OBJECT_HANDLE public_object, private_object;

    return visit->token->slot.calls->C_GenerateKeyPair(
        visit->session, &mechanism, public, COUNT_OF(public) - is_eddsa, private, COUNT_OF(private),
        &public_object, &private_object);
}

static bool generate(struct visit *visit, enum algorithm algorithm, P11KitUri *uri,
                     const char *label)
{
    const struct slot *slot = &visit->token->slot;
    const char *action = arena_printf(visit->arena, "make an %s key", algorithm_names[algorithm]);
    uint8_t id[OBJECT_ID_SIZE];

    randombytes_buf(id, sizeof(id));
    uri_set_attribute(visit->arena, uri, CKA_ID, (struct bytes){id, sizeof(id)});
    if (!uri_attribute(uri, CKA_LABEL).size)
        uri_set_attribute(visit->arena, uri, CKA_LABEL, bytes_of(label));

    CK_RV result = slot->calls->C_OpenSession(slot->id, CKF_SERIAL_SESSION | CKF_RW_SESSION, NULL,
                                              NULL, &visit->session);

    if (result == CKR_OK) {
        result = generate_pair(visit, algorithm, uri);
        slot->calls->C_CloseSession(visit->session);
    }
    return token_check(visit->token, result, action, visit->err);
}

struct key *token_generate_key(struct tokens *tokens, const char *uri, enum algorithm algorithm,
                               const char *label, struct error *err)
{
    struct arena scratch = {0};
    P11KitUri *parsed = uri_parse(&scratch, uri, err);
    struct visit visit = {&scratch, .err = err};
    struct key *key = NULL;

    if (parsed && !algorithm_signature_size(algorithm))
        error_set(err, STATUS_INVALID, "only keys that sign can be kept in a token");
    else if (parsed && uri_attribute(parsed, CKA_ID).data)
        error_set(err, STATUS_INVALID, "a new key gets a random id, so leave id= out of the URI");
    else if (parsed && (visit.token = token_log_in(tokens, parsed, err)) &&
             generate(&visit, algorithm, parsed, label) && !(key = open_key(&visit, parsed, NULL)))
        error_set(err, err->status, "%s; the new key stays in the token, unused", err->text);
    p11_kit_uri_free(parsed);
    arena_release(&scratch);
    return key;
}
