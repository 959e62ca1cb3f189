/* Two standard normal variables with the correlation rho, for |rho| <= SME_MOST_CORRELATION. */
#ifndef SME_STATS_BIVARIATE_NORMAL_H
#define SME_STATS_BIVARIATE_NORMAL_H

#define SME_MOST_CORRELATION 0.9999

enum {
    SME_BIVARIATE_NODES = 100 /* ten for each panel that SME_MOST_CORRELATION can need */
};

/* A quadrature rule, which depends on rho alone and so serves every corner of a table. */
typedef struct {
    double rho;
    int count;
    struct {
        double sine, scale, weight;
    } nodes[SME_BIVARIATE_NODES];
} sme_bivariate;

void sme_bivariate_open(double rho, sme_bivariate *out);

/* P(X <= h, Y <= k) - P(X <= h) P(Y <= k), for finite h and k, to an absolute error of 1e-14. */
double sme_bivariate_excess(const sme_bivariate *pair, double h, double k);

/* The density at (h, k), which is also the derivative of that probability by rho. */
double sme_bivariate_density(const sme_bivariate *pair, double h, double k);

#endif
