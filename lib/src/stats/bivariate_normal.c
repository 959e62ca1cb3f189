/* The derivative of P(X <= h, Y <= k) by rho is the density at (h, k). Integrating that from 0,
 * with rho = sin t, gives Sheppard's formula for the excess over independence:
 *
 *     1/(2 pi) * integral from 0 to asin rho of exp(-(h^2 + k^2 - 2hk sin t) / (2 cos^2 t)) dt.
 *
 * The integrand is smooth except at |t| = pi/2, so each panel of the Gauss-Legendre rule goes only
 * part of the way that is left to there. */
#include "stats/bivariate_normal.h"

#include <math.h>

/* The positive half of the ten-point rule on [-1, 1]. */
static const struct {
    double place, weight;
} legendre[] = {{0.14887433898163122, 0.29552422471475287},
                {0.43339539412924719, 0.26926671930999636},
                {0.67940956829902441, 0.21908636251598204},
                {0.86506336668898451, 0.14945134915058059},
                {0.97390652851717172, 0.066671344308688138}};

static void add_panel(sme_bivariate *pair, double from, double to) {
    double middle = (from + to) / 2;
    double half = (to - from) / 2;
    for (int k = 0; k < 10; k++) {
        double angle = middle + (k % 2 ? half : -half) * legendre[k / 2].place;
        pair->nodes[pair->count].sine = sin(angle);
        pair->nodes[pair->count].scale = -0.5 / (cos(angle) * cos(angle));
        pair->nodes[pair->count++].weight = half * legendre[k / 2].weight / (2 * M_PI);
    }
}

void sme_bivariate_open(double rho, sme_bivariate *out) {
    const double share = 0.4; /* of the way to pi/2, which is what the stated error allows */
    out->rho = rho;
    out->count = 0;
    double end = asin(fabs(rho));
    double from = 0;
    while (from < end) {
        double to = fmin(end, from + share * (M_PI_2 - from));
        add_panel(out, copysign(from, rho), copysign(to, rho));
        from = to;
    }
}

double sme_bivariate_excess(const sme_bivariate *pair, double h, double k) {
    double sum = 0;
    for (int i = 0; i < pair->count; i++)
        sum += pair->nodes[i].weight *
               exp(pair->nodes[i].scale * (h * h + k * k - 2 * h * k * pair->nodes[i].sine));
    return sum;
}

double sme_bivariate_density(const sme_bivariate *pair, double h, double k) {
    double rest = 1 - pair->rho * pair->rho;
    return exp(-(h * h + k * k - 2 * h * k * pair->rho) / (2 * rest)) / (2 * M_PI * sqrt(rest));
}
