#!/usr/bin/env Rscript
# Uploads a table, finds its network, and prints each edge with its partial correlation.
# Usage: search.R FILE. SMED_URL is the daemon, and SMED_KEY its key if it needs one.
# It needs the packages curl and jsonlite.

smed_url <- Sys.getenv("SMED_URL", "http://127.0.0.1:8080")
smed_key <- Sys.getenv("SMED_KEY")

# Posts the body if there is one: a list as JSON, and raw bytes as they are.
smed_call <- function(path, body = NULL) {
  handle <- curl::new_handle()
  if (nzchar(smed_key)) curl::handle_setheaders(handle, Authorization = paste("Bearer", smed_key))
  if (is.list(body)) body <- charToRaw(jsonlite::toJSON(body, auto_unbox = TRUE, digits = NA))
  if (!is.null(body)) curl::handle_setopt(handle, postfieldsize = length(body), postfields = body)
  reply <- curl::curl_fetch_memory(paste0(smed_url, path), handle)
  text <- rawToChar(reply$content)
  Encoding(text) <- "UTF-8"
  value <- jsonlite::fromJSON(text)
  if (reply$status_code >= 400) stop(value$detail, call. = FALSE)
  value
}

smed_run <- function(route, request) {
  job <- smed_call(sprintf("/v1/%s?wait=60", route), request)
  while (job$status %in% c("queued", "running")) {
    job <- smed_call(sprintf("/v1/jobs/%s?wait=60", job$id))
  }
  if (job$status != "succeeded") stop(c(job$error$detail, job$status)[1], call. = FALSE)
  job$result
}

path <- commandArgs(trailingOnly = TRUE)[1]
dataset <- smed_call("/v1/datasets", readBin(path, "raw", file.size(path)))
found <- smed_run("searches", list(dataset = dataset$id))
for (detail in c(dataset$warnings$detail, found$warnings$detail)) message(detail)
if (is.null(found$fit)) quit(status = 1)
edges <- found$fit$edges # a data frame
writeLines(paste(edges$from, edges$to, edges$partial_correlation, sep = "\t"), useBytes = TRUE)
