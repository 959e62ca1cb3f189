// The life of a job: post it, follow its progress, cancel it if the user has moved on.

import { call, Failure, request } from "./api.js";

/** The daemon answers as soon as the job ends, so this only paces the progress bar. */
const WAIT = "wait=0.3";

/** @param {Job} job */
export const hasEnded = (job) => job.status !== "queued" && job.status !== "running";

/**
 * @param {string} route such as "fits"
 * @param {import("./api.js").RequestOptions} options
 * @param {Task} task
 */
async function runToEnd(route, options, task) {
  task.signal.throwIfAborted();
  // The post is never aborted: without its reply there would be no id to cancel.
  /** @type {Job} */
  let job = await call("POST", `v1/${route}?${WAIT}`, options);
  while (!hasEnded(job) && !task.signal.aborted) {
    task.report(job.progress);
    job = await call("GET", `v1/jobs/${job.id}?${WAIT}`);
  }
  return hasEnded(job) ? job : /** @type {Job} */ (await call("POST", `v1/jobs/${job.id}/cancel`));
}

/**
 * @param {Job} job
 * @param {Task} task
 */
function requireSuccess(job, task) {
  task.signal.throwIfAborted();
  if (job.status === "succeeded") return job;
  throw new Failure(
    job.error || { title: "Cancelled", detail: "The job was cancelled elsewhere." },
  );
}

/**
 * @param {string} route
 * @param {object} json
 * @param {string} label
 * @param {Task} task
 */
export async function runJob(route, json, label, task) {
  return requireSuccess(await runToEnd(route, { json, label }, task), task);
}

/**
 * For the jobs that the console starts unasked, which would bury the user's own in the list.
 * @param {string} route
 * @param {object} json
 * @param {string | undefined} label
 * @param {Task} task
 */
export async function runAndForget(route, json, label, task) {
  const job = await runToEnd(route, { json, label, unasked: true }, task);
  await request("DELETE", `v1/jobs/${job.id}`);
  return requireSuccess(job, task);
}

/** Gives a function that starts a task with no progress bar, and aborts the one before. */
export function latestOnly() {
  let controller = new AbortController();
  return () => {
    controller.abort();
    controller = new AbortController();
    return /** @type {Task} */ ({ signal: controller.signal, report: () => undefined });
  };
}
