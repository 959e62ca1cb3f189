#include "bounds.h"
#include "config.h"
#include "server/tests.h"
#include "util/resources.h"

#include <ftw.h>
#include <math.h>
#include <stdlib.h>
#include <sys/stat.h>

#define GROUPS "sys/fs/cgroup/"

static const struct {
    const char *files[12]; /* each path, and then its text */
    container_limits expected;
} machines[] = {
    {{NULL}, {INFINITY, INFINITY}},
    /* Version 2: in a container, with no limit, and under a slice that is tighter. */
    {{"proc/self/cgroup", "0::/\n", GROUPS "memory.max", "5000\n", GROUPS "cpu.max",
      "150000 100000\n"},
     {1.5, 5000}},
    {{"proc/self/cgroup", "0::/\n", GROUPS "memory.max", "max\n", GROUPS "cpu.max", "max 100000\n"},
     {INFINITY, INFINITY}},
    {{"proc/self/cgroup", "0::/a/b\n", GROUPS "a/memory.max", "3000\n", GROUPS "a/b/memory.max",
      "7000\n", GROUPS "a/b/cpu.max", "200 100\n", GROUPS "c/memory.max", "1\n"},
     {2, 3000}},
    /* Version 1: in a container, which sees only its own group, and on the host. */
    {{"proc/self/cgroup", "4:memory:/docker/a\n", GROUPS "memory/memory.limit_in_bytes", "6000\n",
      GROUPS "cpu/cpu.cfs_quota_us", "-1\n", GROUPS "cpu/cpu.cfs_period_us", "100000\n"},
     {INFINITY, 6000}},
    {{"proc/self/cgroup", "4:memory:/a\n3:cpu,cpuacct:/b\n",
      GROUPS "memory/a/memory.limit_in_bytes", "8000\n", GROUPS "cpu,cpuacct/b/cpu.cfs_quota_us",
      "300\n", GROUPS "cpu,cpuacct/b/cpu.cfs_period_us", "100\n"},
     {3, 8000}},
};

static void put_file(const char *root, const char *name, const char *text) {
    char path[200];
    snprintf(path, sizeof path, "%s/%s", root, name);
    for (char *slash = path + strlen(root); (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        mkdir(path, 0700);
        *slash = '/';
    }
    FILE *file = fopen(path, "w");
    ck_assert_ptr_nonnull(file);
    fputs(text, file);
    fclose(file);
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk) {
    (void)status;
    (void)type;
    (void)walk;
    return remove(path);
}

START_TEST(the_tightest_limit_of_the_groups_is_found) {
    char root[] = "/tmp/smed-cgroup-XXXXXX";
    ck_assert_ptr_nonnull(mkdtemp(root));
    for (const char *const *file = machines[_i].files; *file; file += 2)
        put_file(root, file[0], file[1]);
    container_limits found = read_container_limits(root);
    nftw(root, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    ck_assert_double_eq(found.cores, machines[_i].expected.cores);
    ck_assert_double_eq(found.bytes, machines[_i].expected.bytes);
}
END_TEST

START_TEST(the_memory_flag_cannot_pass_the_containers_limit) {
    config greedy = {.memory_mb = 4000, .cache_mb = -1};
    config modest = {.memory_mb = 100, .cache_mb = -1};
    config_fit_memory(&greedy, 512.0 * MEBIBYTE);
    config_fit_memory(&modest, 512.0 * MEBIBYTE);
    ck_assert(greedy.memory_mb == 512 && greedy.cache_mb == 128 && greedy.memory_was_cut);
    ck_assert(modest.memory_mb == 100 && modest.cache_mb == 25 && !modest.memory_was_cut);
}
END_TEST

void add_resources_tests(TCase *tests) {
    tcase_add_loop_test(tests, the_tightest_limit_of_the_groups_is_found, 0, COUNT(machines));
    tcase_add_test(tests, the_memory_flag_cannot_pass_the_containers_limit);
}
