#include "util/watched_file.h"

#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/queue.h>
#include <unistd.h>

enum {
    NAME_SIZE = 80
};

/* All who read a file share one of these, with one descriptor and one mapping. */
struct watched_file {
    int descriptor;
    struct stat status;
    char name[NAME_SIZE];
    atomic_bool has_changed;
    /* The rest is guarded by the registry's lock. */
    LIST_ENTRY(watched_file) in_registry;
    int holders, mappers; /* the first counts the second */
    char *bytes;
};

/* A file on a list. */
typedef struct watch {
    watched_file *file;
    struct watch *next;
    /* The reader's own, or -1 once it is closed. The registry's lock guards these two. */
    int descriptor;
    LIST_ENTRY(watch) in_registry;
} watch;

static struct {
    pthread_mutex_t lock;
    LIST_HEAD(, watched_file) files;
    LIST_HEAD(, watch) watches;
    atomic_size_t mapped_bytes;
    atomic_bool has_faulted; /* any mapping, ever */
    struct sigaction earlier_action;
} registry = {.lock = PTHREAD_MUTEX_INITIALIZER};

static bool is_same_version(const struct stat *a, const struct stat *b) {
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino && a->st_size == b->st_size &&
           a->st_mtim.tv_sec == b->st_mtim.tv_sec && a->st_mtim.tv_nsec == b->st_mtim.tv_nsec;
}

bool watched_file_has_changed(watched_file *self) {
    struct stat now;
    if (fstat(self->descriptor, &now) != 0 || !is_same_version(&now, &self->status))
        self->has_changed = true;
    return self->has_changed;
}

/* With the registry's lock. */
static watched_file *find(const struct stat *status) {
    watched_file *file = LIST_FIRST(&registry.files);
    while (file && (file->has_changed || !is_same_version(&file->status, status)))
        file = LIST_NEXT(file, in_registry);
    return file;
}

/* Likewise. */
static watched_file *add(int descriptor, const struct stat *status, const char *name,
                         problem *error) {
    watched_file *file = calloc(1, sizeof *file);
    if (file ? (file->descriptor = fcntl(descriptor, F_DUPFD_CLOEXEC, 0)) >= 0 ||
                   fail_system(error, "open a stored file")
             : fail_memory(error)) {
        file->status = *status;
        snprintf(file->name, sizeof file->name, "%s", name);
        LIST_INSERT_HEAD(&registry.files, file, in_registry);
        return file;
    }
    free(file);
    return NULL;
}

static void release(watched_file *self) {
    pthread_mutex_lock(&registry.lock);
    bool is_last = --self->holders == 0;
    if (is_last)
        LIST_REMOVE(self, in_registry);
    pthread_mutex_unlock(&registry.lock);
    if (is_last) {
        close(self->descriptor);
        free(self);
    }
}

/* The kernel raises this signal in the thread that read the mapping. Nothing reads one while it
 * holds the registry's lock, so the handler can take that. */
static void on_bus_error(int signal_number, siginfo_t *fault, void *context) {
    (void)context;
    bool is_mended = false;
    if (fault->si_code > 0) { /* from the kernel, and not from kill(2) */
        pthread_mutex_lock(&registry.lock);
        for (watched_file *f = LIST_FIRST(&registry.files); f; f = LIST_NEXT(f, in_registry))
            if (f->bytes &&
                (uintptr_t)fault->si_addr - (uintptr_t)f->bytes < (size_t)f->status.st_size) {
                f->has_changed = true;
                registry.has_faulted = true;
                is_mended = mmap(f->bytes, f->status.st_size, PROT_READ,
                                 MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0) != MAP_FAILED;
            }
        pthread_mutex_unlock(&registry.lock);
    }
    if (!is_mended) {
        sigaction(signal_number, &registry.earlier_action, NULL);
        raise(signal_number);
    }
}

static void catch_bus_errors(void) {
    struct sigaction action = {.sa_sigaction = on_bus_error, .sa_flags = SA_SIGINFO};
    sigaction(SIGBUS, &action, &registry.earlier_action);
}

static bool fail_changed(const char *name, problem *error) {
    return fail(error, INTERNAL_ERROR,
                "The stored file %s was cut short, changed or unreadable while it was in use, so "
                "nothing that was computed from it is kept. Try again, which checks the file anew.",
                name);
}

/* With the registry's lock. */
static bool map(watched_file *self, problem *error) {
    if (!self->bytes) {
        void *bytes = mmap(NULL, self->status.st_size, PROT_READ, MAP_SHARED, self->descriptor, 0);
        if (bytes == MAP_FAILED)
            return fail_system(error, "map a stored file");
        self->bytes = bytes;
        registry.mapped_bytes += self->status.st_size;
    }
    self->holders++;
    self->mappers++;
    return true;
}

watched_file *watched_file_map(int descriptor, const void **bytes, size_t *length, problem *error) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, catch_bus_errors);
    struct stat status;
    if (fstat(descriptor, &status) != 0) {
        problem_set_system(error, "read a stored file");
        return NULL;
    }
    pthread_mutex_lock(&registry.lock);
    watched_file *self = find(&status);
    bool ok = self ? map(self, error) : fail_changed("of a data set", error);
    if (ok) {
        *bytes = self->bytes;
        *length = self->status.st_size;
    }
    pthread_mutex_unlock(&registry.lock);
    return ok ? self : NULL;
}

void watched_file_unmap(watched_file *self) {
    if (!self)
        return;
    pthread_mutex_lock(&registry.lock);
    char *unused = --self->mappers == 0 ? self->bytes : NULL;
    if (unused)
        self->bytes = NULL;
    pthread_mutex_unlock(&registry.lock);
    if (unused) {
        munmap(unused, self->status.st_size);
        registry.mapped_bytes -= self->status.st_size;
    }
    release(self);
}

size_t watched_files_mapped_bytes(void) {
    return registry.mapped_bytes;
}

void watched_files_drop_pages(void) {
    pthread_mutex_lock(&registry.lock);
    for (watched_file *f = LIST_FIRST(&registry.files); f; f = LIST_NEXT(f, in_registry))
        if (f->bytes)
            madvise(f->bytes, f->status.st_size, MADV_DONTNEED);
    pthread_mutex_unlock(&registry.lock);
}

struct watch_list {
    pthread_mutex_t lock;
    watch *first;
    char changed[NAME_SIZE]; /* the name of a file that did */
};

watch_list *watch_list_new(void) {
    watch_list *self = malloc(sizeof *self);
    if (self)
        *self = (watch_list){.lock = PTHREAD_MUTEX_INITIALIZER};
    return self;
}

static void drop(watch **link) {
    watch *dropped = *link;
    *link = dropped->next;
    pthread_mutex_lock(&registry.lock);
    LIST_REMOVE(dropped, in_registry);
    pthread_mutex_unlock(&registry.lock);
    release(dropped->file);
    free(dropped);
}

void watch_list_free(watch_list *self) {
    while (self && self->first)
        drop(&self->first);
    free(self);
}

void close_watched(int descriptor) {
    pthread_mutex_lock(&registry.lock);
    for (watch *w = LIST_FIRST(&registry.watches); w; w = LIST_NEXT(w, in_registry))
        if (w->descriptor == descriptor)
            w->descriptor = -1;
    pthread_mutex_unlock(&registry.lock);
    close(descriptor);
}

static bool may_be_in_use(const watch *entry) {
    pthread_mutex_lock(&registry.lock);
    bool is_used = entry->descriptor >= 0 || entry->file->mappers > 0;
    pthread_mutex_unlock(&registry.lock);
    return is_used;
}

/* A file leaves the list at the first check after its last read, so that a merge of thousands of
 * data sets does not keep them all open. */
bool watch_list_check(watch_list *self, problem *error) {
    pthread_mutex_lock(&self->lock);
    for (watch **link = &self->first; *link;) {
        bool stays = may_be_in_use(*link);
        if (watched_file_has_changed((*link)->file))
            memcpy(self->changed, (*link)->file->name, NAME_SIZE);
        if (stays)
            link = &(*link)->next;
        else
            drop(link);
    }
    bool ok = !*self->changed || fail_changed(self->changed, error);
    pthread_mutex_unlock(&self->lock);
    return ok;
}

bool watch_list_has_fault(watch_list *self) {
    if (!registry.has_faulted)
        return false;
    pthread_mutex_lock(&self->lock);
    bool found = *self->changed;
    for (const watch *entry = self->first; entry && !found; entry = entry->next)
        found = entry->file->has_changed;
    pthread_mutex_unlock(&self->lock);
    return found;
}

/* Takes over a hold on the file. */
static bool append(watch_list *self, watched_file *file, int descriptor, problem *error) {
    watch *entry = malloc(sizeof *entry);
    if (!entry) {
        release(file);
        return fail_memory(error);
    }
    *entry = (watch){.file = file, .descriptor = descriptor};
    pthread_mutex_lock(&registry.lock);
    LIST_INSERT_HEAD(&registry.watches, entry, in_registry);
    pthread_mutex_unlock(&registry.lock);
    pthread_mutex_lock(&self->lock);
    entry->next = self->first;
    self->first = entry;
    pthread_mutex_unlock(&self->lock);
    return watch_list_check(self, error);
}

bool watch_descriptor(watch_list *self, int descriptor, const struct stat *status, const char *name,
                      problem *error) {
    pthread_mutex_lock(&registry.lock);
    watched_file *file = find(status);
    if (!file)
        file = add(descriptor, status, name, error);
    if (file)
        file->holders++;
    pthread_mutex_unlock(&registry.lock);
    return file && append(self, file, descriptor, error);
}

bool watch_mapping(watch_list *self, watched_file *file, problem *error) {
    pthread_mutex_lock(&registry.lock);
    file->holders++;
    pthread_mutex_unlock(&registry.lock);
    return append(self, file, -1, error);
}
