// The current fit in a few figures, and its exports.

import { fill, html } from "../base/dom.js";
import { count, fixed } from "../base/format.js";
import { button, facts, note, row } from "../base/widgets.js";
import { refit } from "../app/actions.js";
import { allEdges } from "../app/graph.js";
import { warningNotices } from "../app/notices.js";
import { exportButtons } from "../app/save.js";
import { state, watch } from "../app/state.js";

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
