#!/bin/sh
# Uploads the mathmarks data, and fits the model of Forbes and Lauritzen's Figure 3 both ways.
# Usage: mathmarks.sh [HOST:PORT]
set -eu
smed=http://${1:-127.0.0.1:8080}
examples=$(dirname "$0")

id=$(curl -sS --fail-with-body --data-binary "@$examples/mathmarks.csv" \
    "$smed/v1/datasets?name=mathmarks" | jq -er .id)

for estimator in sme mle; do
    jq --arg id "$id" --arg estimator "$estimator" '{dataset: $id, $estimator, model: .}' \
        "$examples/mathmarks-model.json" |
        curl -sS --fail-with-body --data-binary @- "$smed/v1/fits?wait=10" |
        jq '.error // (.result | {estimator, score, log_likelihood, bic, parameters})'
done
