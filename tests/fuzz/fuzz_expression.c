/* A family from any text. The first byte picks the domain, and each line is a statistic or, after
 * "b" or "w" and a colon, the base or the weight. What is accepted is then fitted to fixed rows. */
#include <math.h>
#include <sme/family.h>
#include <stdlib.h>
#include <string.h>

enum {
    P = 3,
    N = 11,
    MOST_LINES = 12
};

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static void require(bool holds) {
    if (!holds)
        abort();
}

static int find_name(void *user, const char *name) {
    (void)user;
    return strcmp(name, "a `b") == 0                      ? 2
           : name[0] >= 'x' && name[0] <= 'z' && !name[1] ? name[0] - 'x'
                                                          : -1;
}

static sme_status add_line(sme_context *context, sme_family_builder *builder, const char *line) {
    if (strncmp(line, "b:", 2) == 0)
        return sme_family_set_base(context, builder, line + 2);
    if (strncmp(line, "w:", 2) == 0)
        return sme_family_set_weight(context, builder, line + 2);
    sme_status status = sme_family_add_statistic(context, builder, line);
    const char *message = sme_context_message(context);
    const char *opening = "At position ";
    if (status != SME_OK && strncmp(message, opening, strlen(opening)) == 0) {
        size_t position = strtoul(message + strlen(opening), NULL, 10);
        require(position >= 1 && position <= strlen(line) + 1);
    } else {
        require(status != SME_INVALID_MODEL || strstr(message, "on the circle"));
    }
    return status;
}

/* A fit is finite, or says where its fault is. */
static void try_fit(sme_context *context, const sme_family *family) {
    double values[N * P];
    for (int i = 0; i < N * P; i++)
        values[i] = i == N * P - 1 ? 0 : 1.6 + 1.5 * sin(i * i);
    sme_rows *rows;
    sme_family_fit *fit;
    require(sme_rows_from_array(context, P, N, values, &rows) == SME_OK);
    sme_status status = sme_fit_family(context, rows, family, SME_SANDWICH, &fit);
    require(status == SME_OK || status == SME_INVALID_DATA || status == SME_NOT_ESTIMABLE);
    int count;
    int64_t row;
    sme_family_fit_fault(fit, &count, &row);
    require((count == 0) == (status == SME_OK) && row < N);
    require(status != SME_OK || isfinite(sme_family_fit_score(fit)));
    for (int u = 0; status == SME_OK && u < sme_family_dimension(family); u++)
        require(isfinite(sme_family_fit_parameters(fit)[u]));
    sme_family_fit_free(fit);
    sme_rows_free(rows);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    if (size == 0)
        return 0;
    char *text = strndup((const char *)bytes + 1, size - 1);
    sme_context *context = sme_context_new();
    sme_family_builder *builder = NULL;
    sme_family *family = NULL;
    require(text && context);
    sme_status status =
        sme_family_builder_new(context, bytes[0] % 3, 0, NULL, find_name, NULL, &builder);
    char *rest = text;
    for (int line = 0; rest && line < MOST_LINES && status == SME_OK; line++)
        status = add_line(context, builder, strsep(&rest, "\n"));
    if (status == SME_OK && sme_family_finish(context, builder, &family) == SME_OK)
        try_fit(context, family);
    sme_family_free(family);
    sme_family_builder_free(builder);
    sme_context_free(context);
    free(text);
    return 0;
}
