# Serves gRc's score matching estimate on loopback. Usage: plumber.R CSV PORT.
# The covariance is computed once, and nothing is stored. Exits with 3 if gRc is not installed.

arguments <- commandArgs(trailingOnly = TRUE)
if (!suppressMessages(requireNamespace("gRc", quietly = TRUE))) quit(status = 3)
suppressMessages(library(gRc))
rows <- read.csv(arguments[1])
w <- cov(rows)

fit <- function(req) {
  classes <- req$body$model
  edges <- lapply(classes$edge_classes, lapply, unlist)
  model <- gRc::rcox(vcc = classes$vertex_classes, ecc = edges, S = w, n = nrow(rows), fit = FALSE)
  list(status = "succeeded", estimates = as.vector(gRc:::rconScoreTheta(model)))
}

parsers <- list(json = list(simplifyVector = FALSE))
serializer <- plumber::serializer_unboxed_json(digits = NA)
api <- plumber::pr_post(plumber::pr(), "/fits", fit, serializer = serializer, parsers = parsers)
plumber::pr_run(api, "127.0.0.1", as.integer(arguments[2]), docs = FALSE, quiet = TRUE)
