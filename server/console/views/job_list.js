// The daemon's jobs, whichever client started them.

import { fill, html } from "../base/dom.js";
import { duration, fixed, pValue, significant } from "../base/format.js";
import { numbers, table } from "../base/table.js";
import { button, card, note, row } from "../base/widgets.js";
import { call, request } from "../client/api.js";
import { hasEnded, latestOnly } from "../client/jobs.js";
import { loadJob, showJob } from "../app/actions.js";
import { perform } from "../app/activity.js";
import { errorNotice, problemIn } from "../app/notices.js";
import { exportButtons } from "../app/save.js";
import { state, watch } from "../app/state.js";

const REFRESH_MILLISECONDS = 1500;
const LONGEST_JSON = 20000;

/** @param {Parameter[]} parameters */
const parameterTable = (parameters) =>
  table(
    "Parameters",
    [
      { label: "Parameter", key: ({ name }) => name },
      numbers("Estimate", ({ estimate }) => estimate, significant),
      numbers("Standard error", ({ std_error }) => std_error, significant),
      numbers("p-value", ({ p_value }) => p_value, pValue),
    ],
    parameters,
  );

/**
 * For a job that has no view of its own.
 * @param {Job} job
 */
function jsonCard(job) {
  const text = JSON.stringify(job.result || job, null, 2);
  const parameters = job.result && job.result.parameters;
  return card(
    job.id,
    parameters && parameterTable(parameters),
    html("pre", { tabindex: 0 }, text.slice(0, LONGEST_JSON), text.length > LONGEST_JSON && "\n…"),
    job.result && row(exportButtons(job.id, parameters ? ["csv", "json"] : ["json"])),
  );
}

/**
 * @param {Job} job
 * @param {HTMLElement} detail
 * @param {() => void} refresh
 */
function jobButtons({ id, ...job }, detail, refresh) {
  const open = () =>
    perform("Opening", async (task) => {
      const whole = await loadJob(id, task);
      fill(detail, !(await showJob(whole, task)) && jsonCard(whole));
      scrollTo(0, 0);
    });
  const [label, method, path] = hasEnded({ id, ...job })
    ? ["Delete", "DELETE", id]
    : ["Cancel", "POST", `${id}/cancel`];
  // This is no task of its own, which would cancel the one that the user is waiting for.
  const end = () =>
    request(method, `v1/jobs/${path}`, { label: `${label} a job` }).then(refresh, (error) =>
      fill(detail, errorNotice(problemIn(error))),
    );
  return row(
    button("Open", open, { "data-key": `open ${id}` }),
    button(label, end, { "data-key": `end ${id}` }),
  );
}

/** @param {Job} job */
function statusOf({ status, progress, error }) {
  const text =
    status === "running" ? `${progress.phase}, ${fixed(100 * progress.fraction, 0)}%` : status;
  return html("span", { class: `status ${status}` }, error ? `${status}: ${error.title}` : text);
}

/**
 * @param {Job[]} jobs
 * @param {(job: Job) => Child} buttons
 */
function jobTable(jobs, buttons) {
  const { dataset } = state;
  return jobs.length === 0
    ? note("There are no jobs yet.")
    : table(
        "Jobs",
        [
          { label: "Job", key: ({ id }) => id, cell: ({ id }) => html("code", {}, id) },
          { label: "Kind", key: ({ kind }) => kind },
          { label: "Status", key: ({ status }) => status, cell: statusOf },
          {
            label: "Data set",
            key: (job) =>
              (dataset && dataset.id === job.dataset && dataset.name) || job.dataset || "–",
          },
          {
            label: "Created",
            key: (job) => job.created_at,
            cell: (job) => new Date(job.created_at).toLocaleString(),
          },
          numbers("Time", ({ seconds }) => seconds, duration),
          { label: "", cell: buttons },
        ],
        jobs,
      );
}

/** @param {HTMLElement} page */
export function mountJobs(page) {
  const [detail, list] = [html("div"), html("div")];
  const startTask = latestOnly();
  let limit = 100;
  const showOlder = () => {
    limit = 1000;
    refresh();
  };
  const refresh = async (/** @type {string | undefined} */ label = undefined) => {
    const { signal } = startTask();
    if (state.view !== "jobs") return;
    try {
      const { items, next } = await call("GET", `v1/jobs?limit=${limit}`, { label, signal });
      fill(
        list,
        card(
          "Jobs",
          jobTable(items, (job) => jobButtons(job, detail, () => refresh())),
          row(button("Refresh", refresh), next && limit < 1000 && button("Show older", showOlder)),
        ),
      );
      if (!items.every(hasEnded))
        setTimeout(() => signal.aborted || refresh(), REFRESH_MILLISECONDS);
    } catch (error) {
      if (!signal.aborted) fill(list, errorNotice(problemIn(error)));
    }
  };
  page.append(detail, list);
  watch(["view"], () => refresh("List the jobs"));
}
