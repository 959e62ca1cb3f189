#include "store/folder.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

/* A new folder lasts only once its parent is synced. */
static int make_and_open(int parent, const char *name, mode_t mode) {
    bool is_new = mkdirat(parent, name, mode) == 0;
    if (!is_new && errno != EEXIST)
        return -1;
    int folder = openat(parent, name, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    int above = is_new && folder >= 0 ? openat(folder, "..", O_RDONLY | O_CLOEXEC) : -1;
    if (above >= 0) {
        fsync(above);
        close(above);
    }
    return folder;
}

/* A failure shows when the folder itself is made. */
static void make_parents(const char *folder) {
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s", folder);
    for (char *slash = strchr(path + 1, '/'); slash && slash[1]; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        folder_close(make_and_open(AT_FDCWD, path, 0777));
        *slash = '/';
    }
}

int folder_lock(const char *path, problem *error) {
    make_parents(path);
    int folder = make_and_open(AT_FDCWD, path, 0700);
    if (folder >= 0 && flock(folder, LOCK_EX | LOCK_NB) == 0)
        return folder;
    if (folder >= 0 && errno == EWOULDBLOCK)
        problem_set(error, CONFLICT, "Another smed is using the data folder.");
    else
        problem_set_system(error, folder < 0 ? "open the data folder" : "lock the data folder");
    folder_close(folder);
    return -1;
}

int folder_open_part(int folder, const char *name, problem *error) {
    int part = make_and_open(folder, name, 0700);
    if (part >= 0 && fsync(folder) == 0)
        return part;
    problem_set_system(error, "open a folder in the data folder");
    folder_close(part);
    return -1;
}

void folder_close(int folder) {
    if (folder >= 0)
        close(folder);
}
