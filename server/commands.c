#include "commands.h"

#include "service.h"
#include "store/copy/copy.h"
#include "store/copy/recover.h"

static bool copy(const config *settings, copy_count *count, problem *error) {
    if (settings->backup_to && settings->database_url)
        return fail(error, INVALID_REQUEST,
                    "--backup-to is for a data folder. With --database-url everything is in "
                    "PostgreSQL, so back up with pg_dump.");
    if (!settings->database_url && settings->copy_to_database)
        return fail(error, INVALID_REQUEST, "--copy-to-database needs --database-url.");
    return settings->backup_to
               ? back_up_store(settings->data_dir, settings->backup_to, count, error)
               : copy_to_shared_store(shared_store_of(settings), count, error);
}

bool copy_store_as_asked(const config *settings, problem *error) {
    copy_count count;
    if (!copy(settings, &count, error))
        return false;
    printf("Copied %lld data set%s and %lld job%s.\n", (long long)count.datasets,
           count.datasets == 1 ? "" : "s", (long long)count.jobs, count.jobs == 1 ? "" : "s");
    return count.damaged == 0 ||
           fail(error, INTERNAL_ERROR,
                "%lld with a damaged file could not be copied. The rest is whole.",
                (long long)count.damaged);
}

bool recover_store(const config *settings, problem *error) {
    if (settings->database_url || settings->backup_to || settings->copy_to_database)
        return fail(error, INVALID_REQUEST,
                    "--recover is for a data folder, and does not go with --database-url, "
                    "--backup-to or --copy-to-database.");
    recovery_count count;
    if (!recover_datasets(settings->data_dir, &count, error))
        return false;
    printf("Recovered %lld data set%s.\n", (long long)count.whole + count.unnamed,
           count.whole + count.unnamed == 1 ? "" : "s");
    if (count.unnamed > 0)
        printf("Only the numbers were left of %lld, now owned by \"" DEFAULT_OWNER
               "\", with the variables V1, V2 and so on.\n",
               (long long)count.unnamed);
    return count.lost == 0 ||
           fail(error, INTERNAL_ERROR,
                "%lld could not be recovered. The files are in blobs/set-aside, and the daemon can "
                "start.",
                (long long)count.lost);
}
