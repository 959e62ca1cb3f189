#include <sme/sme.h>
#include <stdio.h>
#include <string.h>

static int find_column(void *user, const char *name) {
    (void)user;
    return strcmp(name, "x") == 0 ? 0 : -1;
}

int main(void) {
    const double x[] = {1, 2, 3, 6};
    sme_context *context = sme_context_new();
    sme_family_builder *builder = NULL;
    sme_family *gamma = NULL;
    sme_rows *rows = NULL;
    sme_family_fit *fit = NULL;
    if (!context)
        return 1;

    int failed =
        sme_family_builder_new(context, SME_POSITIVE, 0, NULL, find_column, NULL, &builder) ||
        sme_family_add_statistic(context, builder, "log(x)") ||
        sme_family_add_statistic(context, builder, "-x") ||
        sme_family_finish(context, builder, &gamma) ||
        sme_rows_from_array(context, 1, 4, x, &rows) ||
        sme_fit_family(context, rows, gamma, 0, &fit);
    if (failed)
        fprintf(stderr, "%s\n", sme_context_message(context));
    else
        printf("%.4f\n", sme_family_fit_parameters(fit)[1]); /* 0.8571 */

    sme_family_fit_free(fit);
    sme_rows_free(rows);
    sme_family_free(gamma);
    sme_family_builder_free(builder);
    sme_context_free(context);
    return failed;
}
