# lavaan's estimate for a table. Usage: lavaan.R FILE [ORDINAL COLUMN...], where FILE is a CSV with
# a header. With no ordinal columns it is the EM covariance, whose divisor is n; otherwise the
# polychoric and polyserial correlations. Prints JSON: the least seconds of 2 runs and the matrix.

arguments <- commandArgs(trailingOnly = TRUE)
x <- read.csv(arguments[1])
ordinal <- arguments[-1]
invisible(suppressMessages(loadNamespace("lavaan")))

estimate <- function() {
  if (length(ordinal) > 0) {
    return(lavaan::lavCor(x, ordered = ordinal, missing = "pairwise"))
  }
  lavaan::lavCor(x, missing = "fiml", output = "cov")
}
seconds <- Inf
for (run in 1:2) seconds <- min(seconds, system.time(found <- estimate())[["elapsed"]])
found <- unclass(found)[names(x), names(x)]
cat(jsonlite::toJSON(list(seconds = seconds, matrix = unname(found)),
  auto_unbox = TRUE, digits = NA
))
