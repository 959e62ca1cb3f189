#include "config.h"

#include "bounds.h"
#include "util/resources.h"

#include <ctype.h>
#include <stdlib.h>

typedef enum {
    TEXT,
    LIST, /* a flag that may be repeated */
    NUMBER,
    SWITCH,
    ACTION, /* a switch that is not also a variable */
} setting_type;

typedef struct {
    const char *name, *argument;
    setting_type type;
    size_t offset;
    int least, most;
    const char *help;
} setting;

#define AT(field) offsetof(config, field)

static const setting settings[] = {
    {"listen", "HOST:PORT", TEXT, AT(listen), 0, 0, "127.0.0.1:8080; port 0 picks a free one"},
    {"data-dir", "DIR", TEXT, AT(data_dir), 0, 0, "./smed-data; created if missing"},
    {"workers", "N", NUMBER, AT(workers), 1, 1024, "threads that compute; the usable cores"},
    {"cache-mb", "N", NUMBER, AT(cache_mb), 0, 1 << 30, "the cache of W; a quarter of the memory"},
    {"memory-mb", "N", NUMBER, AT(memory_mb), 1, 1 << 30,
     "for all work together; the usable memory"},
    {"max-upload-mb", "N", NUMBER, AT(max_upload_mb), 1, 1 << 30, "the largest upload; 16384"},
    {"max-queue", "N", NUMBER, AT(max_queue), 1, 1 << 30, "waiting jobs of each owner; 10000"},
    {"max-job-seconds", "N", NUMBER, AT(max_job_seconds), 1, 1 << 30,
     "the longest time_limit of any job; none"},
    {"keep-jobs", "N", NUMBER, AT(keep_jobs), 1, 1 << 30, "ended jobs of each owner; 100000"},
    {"keep-jobs-seconds", "N", NUMBER, AT(keep_jobs_seconds), 1, 1 << 30,
     "and for how long; 30 days"},
    {"database-url", "URL", TEXT, AT(database_url), 0, 0, "PostgreSQL, in place of SQLite"},
    {"disk-cache-mb", "N", NUMBER, AT(disk_cache_mb), 0, 1 << 30,
     "the files that a replica keeps; 16384"},
    {"lease-seconds", "N", NUMBER, AT(lease_seconds), 1, 3600,
     "until a silent replica's job is taken; 15"},
    {"backup-to", "DIR", TEXT, AT(backup_to), 0, 0, "copy the data folder there, and exit"},
    {"copy-to-database", "", ACTION, AT(copy_to_database), 0, 0,
     "copy the data folder to --database-url"},
    {"recover", "", ACTION, AT(recover), 0, 0, "put back data sets that the catalogue lost"},
    {"keys-file", "FILE", TEXT, AT(keys_file), 0, 0, "lines of OWNER KEY [read]; SIGHUP reloads"},
    {"no-auth", "", SWITCH, AT(no_auth), 0, 0, "allow any address without keys"},
    {"tls-cert", "FILE", TEXT, AT(tls_cert), 0, 0, "serve HTTPS with this PEM chain"},
    {"tls-key", "FILE", TEXT, AT(tls_key), 0, 0, "and this PEM key"},
    {"cors-origin", "ORIGIN", LIST, AT(cors_origins), 0, 0, "let its pages call; may be repeated"},
    {"max-connections", "N", NUMBER, AT(max_connections), 8, 1 << 20, "open at once; 16384"},
    {"idle-seconds", "N", NUMBER, AT(idle_seconds), 1, 86400, "until a slow client is cut off; 60"},
    {"drain-seconds", "N", NUMBER, AT(drain_seconds), 0, 86400,
     "serve on after SIGTERM, not ready; 0"},
    {"check-health", "", ACTION, AT(check_health), 0, 0, "ask the daemon at --listen; exit 0 or 1"},
    {"version", "", ACTION, AT(version), 0, 0, "print the version"},
    {"help", "", ACTION, AT(help), 0, 0, "print this"},
    {0},
};

static bool set_number(const setting *s, const char *source, const char *value, int *out,
                       problem *error) {
    char *end;
    long number = strtol(value, &end, 10);
    if (!isdigit((unsigned char)*value) || *end || number < s->least || number > s->most)
        return fail(error, INVALID_REQUEST,
                    "%s is \"%s\". It must be a whole number from %d to %d.", source, value,
                    s->least, s->most);
    *out = (int)number;
    return true;
}

static bool add_to_list(const char *source, const char *value, char *list, problem *error) {
    size_t length = strlen(list);
    size_t added = snprintf(list + length, LIST_SIZE - length, "%s%s", length ? "," : "", value);
    return length + added < LIST_SIZE ||
           fail(error, INVALID_REQUEST, "%s is over %d bytes in all.", source, LIST_SIZE - 1);
}

static bool set(const setting *s, const char *source, const char *value, config *out,
                problem *error) {
    void *field = (char *)out + s->offset;
    if (s->type == NUMBER)
        return set_number(s, source, value, field, error);
    if ((s->type == TEXT || s->type == LIST) && !*value)
        return fail(error, INVALID_REQUEST, "%s is empty.", source);
    if (s->type == LIST)
        return add_to_list(source, value, field, error);
    if (s->type == TEXT) {
        *(const char **)field = value;
        return true;
    }
    *(bool *)field = strcmp(value, "true") == 0 || strcmp(value, "1") == 0;
    return *(bool *)field || strcmp(value, "false") == 0 || strcmp(value, "0") == 0 ||
           fail(error, INVALID_REQUEST, "%s is \"%s\". It must be true or false.", source, value);
}

static bool read_environment(config *out, problem *error) {
    for (const setting *s = settings; s->name; s++) {
        char name[40];
        snprintf(name, sizeof name, "SMED_%s", s->name);
        for (char *at = name; *at; at++)
            *at = (char)(*at == '-' ? '_' : toupper((unsigned char)*at));
        const char *value = s->type == ACTION ? NULL : getenv(name);
        if (value && *value && !set(s, name, value, out, error))
            return false;
    }
    return true;
}

/* Not getopt_long, which takes abbreviations that a later flag would make ambiguous. */
static const setting *find_setting(const char *flag) {
    size_t length = strcspn(flag, "=");
    for (const setting *s = settings; s->name && strncmp(flag, "--", 2) == 0; s++)
        if (strlen(s->name) == length - 2 && strncmp(flag + 2, s->name, length - 2) == 0)
            return s;
    return NULL;
}

static bool read_flags(int argc, char **argv, config *out, problem *error) {
    bool given[sizeof settings / sizeof *settings] = {0};
    for (int i = 1; i < argc; i++) {
        const setting *s = find_setting(strcmp(argv[i], "-h") == 0 ? "--help" : argv[i]);
        if (!s)
            return fail(error, INVALID_REQUEST, "\"%.*s\" is not a flag. See smed --help.",
                        (int)strcspn(argv[i], "="), argv[i]); /* the value may be a secret */
        if (s->type == LIST && !given[s - settings])
            *((char *)out + s->offset) = '\0'; /* flags replace the variable */
        given[s - settings] = true;
        const char *equals = strchr(argv[i], '=');
        const char *value = equals ? equals + 1 : *s->argument ? argv[++i] : "true";
        char flag[40];
        snprintf(flag, sizeof flag, "--%s", s->name);
        if (!value)
            return fail(error, INVALID_REQUEST, "%s needs a value: %s.", flag, s->argument);
        if (!set(s, flag, value, out, error))
            return false;
    }
    return true;
}

static bool check_agreement(const config *c, problem *error) {
    if (c->keys_file && c->no_auth)
        return fail(error, INVALID_REQUEST,
                    "--keys-file and --no-auth contradict each other. Give one, and look for the "
                    "other in SMED_KEYS_FILE or SMED_NO_AUTH.");
    return !c->tls_cert == !c->tls_key ||
           fail(error, INVALID_REQUEST, "--tls-cert and --tls-key must be given together.");
}

/* Past a container's limit the kernel would kill the daemon, where we would only refuse a job. */
void config_fit_memory(config *self, double container_bytes) {
    self->memory_was_cut = (double)self->memory_mb * MEBIBYTE > container_bytes;
    if (self->memory_was_cut)
        self->memory_mb = (int)(container_bytes / MEBIBYTE);
    if (self->cache_mb < 0)
        self->cache_mb = self->memory_mb / 4;
}

bool config_read(int argc, char **argv, config *out, problem *error) {
    *out = (config){.listen = "127.0.0.1:8080",
                    .data_dir = "./smed-data",
                    .workers = usable_cores(),
                    .cache_mb = -1,
                    .memory_mb = (int)(usable_memory() / MEBIBYTE),
                    .max_upload_mb = 16384,
                    .max_queue = 10000,
                    .keep_jobs = 100000,
                    .keep_jobs_seconds = 30 * 24 * 3600,
                    .lease_seconds = 15,
                    .disk_cache_mb = 16384,
                    .max_connections = 16384,
                    .idle_seconds = 60};
    if (!read_environment(out, error) || !read_flags(argc, argv, out, error))
        return false;
    config_fit_memory(out, read_container_limits("").bytes);
    return out->help || out->version || check_agreement(out, error);
}

void config_print_help(FILE *stream) {
    fputs("Usage: smed [FLAG]...\n"
          "Fits, screens and searches Gaussian graphical models over HTTP.\n\n",
          stream);
    for (const setting *s = settings; s->name; s++)
        fprintf(stream, "  --%s %-*s %s\n", s->name, 19 - (int)strlen(s->name), s->argument,
                s->help);
    fputs("\nEvery setting is also a variable: --data-dir is SMED_DATA_DIR. A flag wins.\n",
          stream);
}
