# The graphical lasso with the penalty that makes the fewest wrong edges. Usage: lasso.R P, with W
# and then the true adjacency matrix as doubles on standard input. Prints the edges as pairs
# counted from 0.

p <- as.integer(commandArgs(trailingOnly = TRUE)[1])
input <- file("stdin", "rb")
w <- matrix(readBin(input, "double", p * p), p, p)
truth <- matrix(readBin(input, "double", p * p), p, p) != 0
close(input)

# The path starts at the empty graph, and ends once its extra edges alone outnumber the best errors.
penalty <- max(abs(w[upper.tri(w)]))
best <- list(errors = Inf)
repeat {
  k <- glasso::glasso(w, penalty)$wi
  found <- (k != 0 | t(k) != 0) & upper.tri(k)
  errors <- sum(found != truth)
  if (errors < best$errors) best <- list(errors = errors, found = found)
  if (sum(found & !truth) >= best$errors) break
  penalty <- 0.95 * penalty
}
cat(t(which(best$found, arr.ind = TRUE) - 1), "\n")
