// The current fit in a few figures, and its exports.

import { refit } from "./actions.js";
import { fill, html } from "./dom.js";
import { count, fixed } from "./format.js";
import { allEdges } from "./graph.js";
import { warningNotices } from "./notices.js";
import { exportButtons } from "./save.js";
import { state, watch } from "./state.js";
import { button, facts, note, row } from "./widgets.js";

export function fitPanel() {
  const panel = html("section", { id: "fit", class: "card" });
  watch(
    ["graph", "fitted"],
    () => {
      const { graph, fitted } = state;
      if (!graph || !fitted) {
        fill(
          panel,
          html("h2", {}, "Fit"),
          row(note("This model has no fit yet."), button("Fit it", refit)),
        );
        return;
      }
      const { fit, job } = fitted;
      fill(
        panel,
        html("h2", {}, fit.estimator === "mle" ? "Maximum likelihood fit" : "Score matching fit"),
        facts([
          ["Edges", count(allEdges(graph).length)],
          ["Parameters", count(fit.dimension)],
          ["BIC", fixed(fit.bic, 1)],
        ]),
        warningNotices(fit.warnings),
        row(note("Export"), exportButtons(job, ["csv", "mtx", "graphml", "dot", "json"])),
      );
    },
    "network",
  );
  return panel;
}
