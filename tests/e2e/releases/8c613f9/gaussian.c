#include <sme/sme.h>
#include <stdio.h>

int main(void) {
    const double w[] = {2, 1, 0.5, 1, 2, 1, 0.5, 1, 2};
    sme_context *context = sme_context_new();
    sme_covariance *covariance = NULL;
    sme_builder *builder = NULL;
    sme_model *model = NULL;
    sme_fit *fit = NULL;
    if (!context)
        return 1;

    int failed = sme_covariance_from_matrix(context, 3, 100, true, w, &covariance) ||
                 sme_builder_new(context, 3, NULL, &builder) ||
                 sme_builder_add_edge_class(context, builder, 2, (int[]){0, 1, 1, 2}) ||
                 sme_builder_finish(context, builder, &model) ||
                 sme_fit_mle(context, covariance, model, SME_AUTOMATIC, 0, &fit);
    if (failed)
        fprintf(stderr, "%s\n", sme_context_message(context));
    else
        printf("%.4f\n", sme_fit_parameters(fit)[3]); /* -0.3333 */

    sme_fit_free(fit);
    sme_model_free(model);
    sme_builder_free(builder);
    sme_covariance_free(covariance);
    sme_context_free(context);
    return failed;
}
