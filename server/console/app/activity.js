// What the user is waiting for, each with its progress bar and Cancel.

import { byId, html, set } from "../base/dom.js";
import { button } from "../base/widgets.js";
import { clearNotices, problemIn, showProblem } from "./notices.js";
import { watch } from "./state.js";

/** The lane of the work that changes the data set or the model. */
const MODEL_LANE = "model";

/** @type {Map<string, AbortController>} The latest work in each lane. */
const lanes = new Map();

/** @param {string} lane */
export function cancel(lane) {
  const controller = lanes.get(lane);
  if (controller) controller.abort();
}

/**
 * Cancels what is under way in the lane, does the work, and shows its error if it has one.
 * @param {string} label
 * @param {(task: Task) => Promise<unknown>} work
 */
export async function perform(label, work, lane = MODEL_LANE) {
  const controller = new AbortController();
  cancel(lane);
  lanes.set(lane, controller);
  const [text, bar] = [html("span", {}, label), html("progress", { "aria-label": label })];
  const item = html(
    "li",
    {},
    text,
    bar,
    button("Cancel", () => controller.abort()),
  );
  const report = (/** @type {Job["progress"]} */ { fraction, phase }) => {
    text.textContent = label.toLowerCase() === phase ? label : `${label}: ${phase}`;
    set(bar, { value: fraction > 0 && fraction });
  };
  clearNotices();
  byId("activity").append(item);
  try {
    await work({ signal: controller.signal, report });
  } catch (error) {
    if (!controller.signal.aborted) showProblem(problemIn(error));
  }
  item.remove();
}

/** Work on one data set must not deliver its result under another. */
export function mountActivity() {
  watch(["dataset"], () => lanes.forEach((_, lane) => lane !== MODEL_LANE && cancel(lane)));
}
