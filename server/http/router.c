#include "http/router.h"

#include <stdio.h>

#define ID_MARK "{id}"

static bool matches(const char *pattern, const char *path, char id[ID_SIZE]) {
    const char *mark = strstr(pattern, ID_MARK);
    if (!mark)
        return strcmp(pattern, path) == 0;
    if (strncmp(pattern, path, mark - pattern) != 0)
        return false;
    path += mark - pattern;
    size_t length = strcspn(path, "/");
    if (length == 0 || strcmp(mark + strlen(ID_MARK), path + length) != 0)
        return false;
    /* Ids are shorter than the room for them, so one that is cut here matches no record. */
    snprintf(id, ID_SIZE, "%.*s", (int)length, path);
    return true;
}

bool find_route(const route *routes, const char *method, const char *path, request *r,
                problem *error) {
    const char *sought = strcmp(method, "HEAD") == 0 ? "GET" : method;
    for (; routes->path; routes++) {
        if (!matches(routes->path, path, r->id))
            continue;
        if (strcmp(routes->method, sought) == 0) {
            r->route = routes;
            buffer_free(&r->allow);
            return true;
        }
        buffer_append_text(&r->allow, r->allow.length ? ", " : "");
        buffer_append_text(&r->allow,
                           strcmp(routes->method, "GET") == 0 ? "GET, HEAD" : routes->method);
    }
    if (r->allow.failed)
        return fail_memory(error);
    if (r->allow.data)
        return fail(error, METHOD_NOT_ALLOWED, "%.200s does not take %.20s. It takes %s.", path,
                    method, r->allow.data);
    return fail(error, NOT_FOUND, "There is nothing at %.200s. GET /openapi.json lists the routes.",
                path);
}
