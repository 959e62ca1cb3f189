#!/bin/sh
# Uploads a table, finds its network, and prints each edge with its partial correlation.
# Usage: search.sh FILE. SMED_URL is the daemon, and SMED_KEY its key if it needs one.
set -eu
url=${SMED_URL:-http://127.0.0.1:8080}

# The header goes in on a pipe, because other users can see a command's arguments.
call() {
    path=$1
    shift
    reply=$(echo "${SMED_KEY:+Authorization: Bearer $SMED_KEY}" |
        curl -sS --fail-with-body -H @- "$url$path" "$@") ||
        { printf '%s' "$reply" | jq -r .detail >&2 && exit 1; }
}

field() {
    printf '%s' "$reply" | jq -r "$1"
}

call /v1/datasets --data-binary "@$1"
field '.warnings[].detail' >&2
call '/v1/searches?wait=60' -d "$(field '{dataset: .id}')"
while [ "$(field .finished_at)" = null ]; do
    call "/v1/jobs/$(field .id)?wait=60"
done
if [ "$(field .status)" != succeeded ]; then
    field '.error.detail // .status' >&2
    exit 1
fi
field '.result.warnings[].detail' >&2
field '.result.fit.edges[] | [.from, .to, .partial_correlation] | @tsv'
