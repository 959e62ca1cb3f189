#include "allocator.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

/* Blocks come from the sanitizer if there is one, and otherwise from glibc. */
#define DECLARE_NEXT(type, name, parameters)                                                       \
    extern type sanitizer_##name parameters __asm__("__interceptor_" #name) __attribute__((weak)); \
    extern type glibc_##name parameters __asm__("__libc_" #name)
#define NEXT(name) (sanitizer_##name ? sanitizer_##name : glibc_##name)

DECLARE_NEXT(void *, malloc, (size_t));
DECLARE_NEXT(void *, calloc, (size_t, size_t));
DECLARE_NEXT(void *, realloc, (void *, size_t));
DECLARE_NEXT(void, free, (void *));

static allocator_state own_state;
allocator_state *allocator = &own_state;
void (*allocator_observer)(int64_t number);

__attribute__((constructor)) static void share_state(void) {
    const char *path = getenv("FAULTS_FILE");
    if (!path)
        return;
    int file = open(path, O_RDWR);
    void *shared = mmap(NULL, sizeof *allocator, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (shared == MAP_FAILED)
        abort();
    close(file);
    allocator = shared;
}

/* AddressSanitizer calls this as each thread starts, and aborts if it cannot allocate. */
static _Thread_local bool is_spared __attribute__((tls_model("initial-exec")));

int pthread_getattr_np(pthread_t th, pthread_attr_t *attr) {
    is_spared = true;
    int (*next)(pthread_t, pthread_attr_t *) = dlsym(RTLD_NEXT, "pthread_getattr_np");
    int result = next(th, attr);
    is_spared = false;
    return result;
}

static bool fails(void) {
    if (is_spared)
        return false;
    int64_t number = allocator->asked++;
    if (allocator_observer)
        allocator_observer(number);
    int64_t place = number - allocator->first_failure;
    if (place < 0 || place >= allocator->failures)
        return false;
    errno = ENOMEM;
    return true;
}

static void *counted(void *block) {
    allocator->live += block != NULL;
    return block;
}

void *malloc(size_t size) {
    return fails() ? NULL : counted(NEXT(malloc)(size));
}

void *calloc(size_t nmemb, size_t size) {
    return fails() ? NULL : counted(NEXT(calloc)(nmemb, size));
}

void *realloc(void *ptr, size_t size) {
    if (!ptr)
        return malloc(size);
    return fails() ? NULL : NEXT(realloc)(ptr, size);
}

void free(void *ptr) {
    allocator->live -= ptr != NULL;
    NEXT(free)(ptr);
}
