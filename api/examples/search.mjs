#!/usr/bin/env node
// Uploads a table, finds its network, and prints each edge with its partial correlation.
// Usage: search.mjs FILE. SMED_URL is the daemon, and SMED_KEY its key if it needs one.
// It needs Node.js 18 or later. `call` and `run` work in a browser too.

import { readFile } from "node:fs/promises";

const { SMED_URL = "http://127.0.0.1:8080", SMED_KEY } = process.env;

/**
 * Posts the body if there is one.
 * @param {string} path
 * @param {BodyInit} [body]
 */
async function call(path, body) {
  const headers = new Headers(SMED_KEY ? { Authorization: `Bearer ${SMED_KEY}` } : {});
  const reply = await fetch(SMED_URL + path, { method: body ? "POST" : "GET", headers, body });
  const value = await reply.json();
  if (!reply.ok) throw new Error(value.detail);
  return value;
}

/**
 * @param {string} route
 * @param {object} request
 */
async function run(route, request) {
  let job = await call(`/v1/${route}?wait=60`, JSON.stringify(request));
  while (job.status === "queued" || job.status === "running") {
    job = await call(`/v1/jobs/${job.id}?wait=60`);
  }
  if (job.status !== "succeeded") throw new Error(job.error ? job.error.detail : job.status);
  return job.result;
}

/** @param {string} path */
async function main(path) {
  const dataset = await call("/v1/datasets", new Uint8Array(await readFile(path)));
  const { fit, warnings } = await run("searches", { dataset: dataset.id });
  for (const { detail } of [...dataset.warnings, ...warnings]) console.error(detail);
  if (!fit) throw new Error("The model has no fit.");
  for (const edge of fit.edges)
    console.log(`${edge.from}\t${edge.to}\t${edge.partial_correlation}`);
}

main(process.argv[2]).catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
