# Times one R peer. Usage: peers.R FOLDER, which holds task.json and w.bin (W, as doubles).
# Writes k.bin, and prints the least time in seconds. Exits with 3 if the peer is not installed.

folder <- commandArgs(trailingOnly = TRUE)[1]
task <- jsonlite::fromJSON(file.path(folder, "task.json"))
if (!suppressMessages(requireNamespace(task$package, quietly = TRUE))) quit(status = 3)

p <- task$p
edges <- task$edges + 1
labels <- paste0("V", seq_len(p))
w <- matrix(readBin(file.path(folder, "w.bin"), "double", p * p), p, p)
dimnames(w) <- list(labels, labels)

# Each returns the work to be timed, with its input prepared.
glasso_fast <- function() {
  rho <- matrix(1e10, p, p)
  rho[rbind(edges, edges[, 2:1], cbind(1:p, 1:p))] <- 0
  options <- if (is.null(task$tolerance)) list() else list(thr = task$tolerance)
  function() do.call(glassoFast::glassoFast, c(list(w, rho), options))$wi
}

grim <- function() {
  options <- list(w, t(edges), nobs = task$n, method = task$method)
  options$eps <- task$tolerance
  function() do.call(gRim::fit_ggm_grips, options)$K
}

grc <- function() {
  suppressMessages(library(gRc))
  classes <- lapply(seq_len(nrow(edges)), function(e) list(labels[edges[e, ]]))
  model <- gRc::rcox(vcc = lapply(labels, list), ecc = classes, S = w, n = task$n, fit = FALSE)
  function() {
    theta <- gRc:::rconScoreTheta(model)
    k <- diag(theta[1:p])
    k[rbind(edges, edges[, 2:1])] <- theta[-(1:p)]
    k
  }
}

work <- switch(task$package, glassoFast = glasso_fast, gRim = grim, gRc = grc)()
cat("ready\n")
times <- c()
while (length(times) < 15 && sum(times) < 2) {
  start <- Sys.time()
  k <- work()
  times <- c(times, as.numeric(Sys.time() - start, units = "secs"))
}
writeBin(as.vector(k), file.path(folder, "k.bin"))
cat(min(times), "\n")
