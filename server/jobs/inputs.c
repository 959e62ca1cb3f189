#include "jobs/inputs.h"

#include <stdlib.h>

const dataset *inputs_add(input_list *self, input_source source, const json_place *place,
                          problem *error) {
    const char *id = json_as_text(place);
    if (!id) {
        json_expected(place, "the id of a data set", error);
        return NULL;
    }
    job_input *grown = realloc(self->items, (self->count + 1) * sizeof *grown);
    if (!grown) {
        fail_memory(error);
        return NULL;
    }
    self->items = grown;
    const dataset *data = dataset_open(source.shelf, (record_key){source.owner, id}, error);
    if (!data) {
        json_point(place, error);
        return NULL;
    }
    job_input *added = &self->items[self->count++];
    *added = (job_input){.data = data};
    memcpy(added->id, data->id, ID_SIZE);
    return data;
}

bool inputs_open(input_list *self, input_source source, problem *error) {
    for (int i = 0; i < self->count; i++) {
        job_input *input = &self->items[i];
        input->data = dataset_open(source.shelf, (record_key){source.owner, input->id}, error);
        if (!input->data)
            return false;
    }
    return true;
}

bool inputs_load(input_list *self, const dataset_shelf *shelf, const computation *work,
                 problem *error) {
    for (int i = 0; i < self->count; i++) {
        self->items[i].statistics = statistics_open(shelf, self->items[i].data, work, error);
        if (!self->items[i].statistics)
            return false;
    }
    return true;
}

void inputs_close(input_list *self, const dataset_shelf *shelf) {
    for (int i = 0; i < self->count; i++) {
        statistics_close(shelf, self->items[i].statistics);
        dataset_close(shelf, self->items[i].data);
        self->items[i].statistics = NULL;
        self->items[i].data = NULL;
    }
}

void inputs_free(input_list *self) {
    free(self->items);
    *self = (input_list){0};
}
