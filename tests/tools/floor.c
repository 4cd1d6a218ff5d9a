/*
 * floor < PATHS: the least that signing can cost. On all cores it reads each file, hashes it with
 * OpenSSL's SHA-256 and signs with libsodium. It walks no tree, checks nothing and prints nothing.
 */
#include <fcntl.h>
#include <openssl/evp.h>
#include <pthread.h>
#include <sodium.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define MAX_FILES 200000
#define MAX_THREADS 256

static char *paths[MAX_FILES];
static size_t count;
static atomic_size_t next;
static uint8_t secret[crypto_sign_SECRETKEYBYTES];

static void *work(void *unused)
{
    EVP_MD *method = EVP_MD_fetch(NULL, "sha256", NULL);
    EVP_MD_CTX *context = EVP_MD_CTX_new();
    uint8_t chunk[65536], input[7 + 32] = "sha256:", signature[crypto_sign_BYTES];

    for (size_t i; (i = atomic_fetch_add(&next, 1)) < count;) {
        int fd = open(paths[i], O_RDONLY);

        if (fd < 0)
            _exit(1);
        EVP_DigestInit_ex2(context, method, NULL);
        for (ssize_t size; (size = read(fd, chunk, sizeof(chunk))) > 0;)
            EVP_DigestUpdate(context, chunk, (size_t)size);
        close(fd);
        EVP_DigestFinal_ex(context, input + 7, NULL);
        crypto_sign_detached(signature, NULL, input, sizeof(input), secret);
    }
    EVP_MD_CTX_free(context);
    EVP_MD_free(method);
    return unused;
}

int main(void)
{
    long cores = sysconf(_SC_NPROCESSORS_ONLN);
    uint8_t public[crypto_sign_PUBLICKEYBYTES];
    pthread_t threads[MAX_THREADS];
    char line[4096];

    if (sodium_init() < 0 || cores > MAX_THREADS)
        return 1;
    crypto_sign_keypair(public, secret);
    while (count < MAX_FILES && fgets(line, sizeof(line), stdin))
        paths[count++] = strndup(line, strcspn(line, "\n"));
    for (long i = 0; i < cores; i++)
        pthread_create(&threads[i], NULL, work, NULL);
    for (long i = 0; i < cores; i++)
        pthread_join(threads[i], NULL);
    return 0;
}
