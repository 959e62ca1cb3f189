/* / and /console/{id}: the console's files, which are part of the binary. */
#include "routes/routes.h"

/* server/console/console.mk gives CONSOLE_FILES, a list of paths. Each becomes its path and then
 * its text, with their NULs. An empty path ends them. */
__asm__(".pushsection .rodata\n"
        "console_files:\n"
        ".irp path," CONSOLE_FILES "\n"
        ".asciz \"\\path\"\n"
        ".incbin \"\\path\"\n"
        ".byte 0\n"
        ".endr\n"
        ".byte 0\n"
        ".popsection");
extern const char console_files[] __attribute__((visibility("hidden")));

/* Nothing inline, nothing from elsewhere, and no way to turn a string into markup. */
static const char policy[] =
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'; trusted-types 'none'";

static const char *content_type_of(const char *name) {
    static const char *const types[][2] = {
        {".html", "text/html; charset=utf-8"},
        {".js", "text/javascript; charset=utf-8"},
        {".css", "text/css; charset=utf-8"},
        {".csv", "text/csv; charset=utf-8"},
        {".svg", "image/svg+xml"},
    };
    const char *ending = strrchr(name, '.');
    for (size_t i = 0; ending && i < sizeof types / sizeof *types; i++)
        if (strcmp(ending, types[i][0]) == 0)
            return types[i][1];
    return "application/octet-stream";
}

static bool reply_with_file(request *r, const char *name, problem *error) {
    for (const char *path = console_files; *path;) {
        const char *text = path + strlen(path) + 1;
        if (strcmp(basename(path), name) == 0) {
            buffer_append_text(&r->reply, text);
            r->content_type = content_type_of(name);
            r->content_policy = policy;
            return true;
        }
        path = text + strlen(text) + 1;
    }
    return fail(error, NOT_FOUND, "The console has no file \"%s\". It starts at /.", name);
}

bool get_console(request *r, problem *error) {
    return reply_with_file(r, "index.html", error);
}

bool get_console_file(request *r, problem *error) {
    return reply_with_file(r, r->id, error);
}
