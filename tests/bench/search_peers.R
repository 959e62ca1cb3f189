# Times one R search on samples. Usage: search_peers.R PEER P FILE..., each file holding rows of P
# doubles. Prints a line of JSON for each: the seconds, and the edges as pairs counted from 0.
# A PEER that ends in _spearman is given rank correlations. With gaps, n is the mean pairwise count.

arguments <- commandArgs(trailingOnly = TRUE)
p <- as.integer(arguments[2])

# Each is given the rows, their correlations and n, and returns a matrix that is 0 off the graph.
model_select <- function(r, n, ...) {
  qgraph::ggmModSelect(r, n, ..., verbose = FALSE)$graph
}
neighbourhoods <- function(x, r, n) {
  path <- huge::huge(x, method = "mb", verbose = FALSE)
  huge::huge.select(path, criterion = "ric", verbose = FALSE)$refit
}
peer <- switch(sub("_spearman$", "", arguments[1]),
  ebic_glasso = function(x, r, n) qgraph::EBICglasso(r, n, verbose = FALSE),
  mb_ric = neighbourhoods,
  model_select_path = function(x, r, n) model_select(r, n, gamma = 0.25, stepwise = FALSE),
  model_select_bic = function(x, r, n) model_select(r, n, gamma = 0)
)
for (package in c("qgraph", "huge")) suppressMessages(loadNamespace(package))

for (file in arguments[-(1:2)]) {
  x <- matrix(readBin(file, "double", file.size(file) / 8), ncol = p, byrow = TRUE)
  method <- if (endsWith(arguments[1], "_spearman")) "spearman" else "pearson"
  r <- cor(x, method = method, use = if (anyNA(x)) "pairwise" else "everything")
  n <- mean(crossprod(!is.na(x))[!diag(p)])
  set.seed(1)
  seconds <- system.time(found <- suppressWarnings(suppressMessages(peer(x, r, n))))[["elapsed"]]
  edges <- which(as.matrix(found) != 0 & !diag(p), arr.ind = TRUE) - 1
  cat(jsonlite::toJSON(list(seconds = seconds, edges = unname(edges)), auto_unbox = TRUE), "\n")
}
