#include "http/tls.h"

#include "http/secret_file.h"
#include "util/log.h"

#include <gnutls/x509.h>
#include <time.h>

static gnutls_datum_t datum_of(const buffer *text) {
    return (gnutls_datum_t){(unsigned char *)text->data, (unsigned)strlen(text->data)};
}

static bool check_certificate(const char *path, gnutls_datum_t text, problem *error) {
    gnutls_x509_crt_t certificate;
    if (gnutls_x509_crt_init(&certificate) != 0)
        return fail_memory(error);
    bool ok = gnutls_x509_crt_import(certificate, &text, GNUTLS_X509_FMT_PEM) == 0;
    if (ok && gnutls_x509_crt_get_expiration_time(certificate) < time(NULL))
        log_line("the certificate in %s has expired, so clients will refuse it", path);
    gnutls_x509_crt_deinit(certificate);
    return ok || fail(error, INVALID_REQUEST, "--tls-cert %s holds no PEM certificate.", path);
}

static bool check_key(const char *path, gnutls_datum_t text, problem *error) {
    if (strstr((const char *)text.data, "ENCRYPTED"))
        return fail(error, INVALID_REQUEST,
                    "--tls-key %s has a passphrase. Remove it with: openssl pkey -in OLD -out NEW",
                    path);
    gnutls_x509_privkey_t key;
    if (gnutls_x509_privkey_init(&key) != 0)
        return fail_memory(error);
    bool ok = gnutls_x509_privkey_import2(key, &text, GNUTLS_X509_FMT_PEM, NULL, 0) == 0;
    gnutls_x509_privkey_deinit(key);
    return ok || fail(error, INVALID_REQUEST, "--tls-key %s holds no PEM private key.", path);
}

static bool check_pair(gnutls_datum_t chain, gnutls_datum_t key, problem *error) {
    gnutls_certificate_credentials_t pair;
    if (gnutls_certificate_allocate_credentials(&pair) != 0)
        return fail_memory(error);
    int status = gnutls_certificate_set_x509_key_mem(pair, &chain, &key, GNUTLS_X509_FMT_PEM);
    gnutls_certificate_free_credentials(pair);
    if (status == GNUTLS_E_CERTIFICATE_KEY_MISMATCH)
        return fail(error, INVALID_REQUEST,
                    "--tls-key is not the key of the first certificate in --tls-cert.");
    return status >= 0 || fail(error, INVALID_REQUEST, "--tls-cert and --tls-key are refused: %s",
                               gnutls_strerror(status));
}

bool tls_read(const char *chain_path, const char *key_path, tls_files *out, problem *error) {
    return secret_file_read("--tls-cert", chain_path, &out->chain, error) &&
           secret_file_read("--tls-key", key_path, &out->key, error) &&
           check_certificate(chain_path, datum_of(&out->chain), error) &&
           check_key(key_path, datum_of(&out->key), error) &&
           check_pair(datum_of(&out->chain), datum_of(&out->key), error);
}

void tls_free(tls_files *self) {
    secret_file_free(&self->chain);
    secret_file_free(&self->key);
}
