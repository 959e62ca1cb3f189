#include "ingest/job_dataset.h"

#include <stdio.h>

const char *job_dataset_id(job_dataset self, char id[ID_SIZE]) {
    snprintf(id, ID_SIZE, "ds%s", strchr(self.job.id, '_'));
    return id;
}

bool job_dataset_make(job_dataset self, const computation *work, upload_options options,
                      fill_fn fill, void *user, problem *error) {
    char id[ID_SIZE];
    record_key key = {self.job.owner, job_dataset_id(self, id)};
    const dataset *made = dataset_open(self.shelf, key, error);
    dataset_close(self.shelf, made);
    if (made || error->code != NOT_FOUND)
        return made != NULL;
    problem_clear(error);
    options.owner = self.job.owner;
    draft created;
    bool ok = draft_open(&created, self.shelf, work, options, error);
    job_dataset_id(self, created.id);
    ok = ok && fill(user, &created, error) && draft_commit(&created, error);
    draft_close(&created);
    if (!ok && error->code == CONFLICT) /* a replica that had the job before has just made it */
        problem_clear(error);
    return error->code == NO_PROBLEM;
}

void job_dataset_delete(job_dataset self) {
    char id[ID_SIZE];
    problem usually_not_found = {0};
    dataset_delete(self.shelf, (record_key){self.job.owner, job_dataset_id(self, id)},
                   &usually_not_found);
    problem_clear(&usually_not_found);
}
