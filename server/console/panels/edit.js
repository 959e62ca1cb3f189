// The edits that can be made to what is picked.

import { fill, html } from "../base/dom.js";
import { edgeName, listed } from "../base/format.js";
import { button, card, note, row } from "../base/widgets.js";
import { editGraph, undo } from "../app/actions.js";
import { addEdges, dimension, dropEdges, join, split } from "../app/graph.js";
import { clearPicked, toggleVertex } from "../app/picking.js";
import { state, watch } from "../app/state.js";

const MOST_SUGGESTIONS = 2000;

/**
 * Two vertices also stand for the edge between them.
 * @param {Graph} graph
 * @param {Picked} picked
 */
function editButtons(graph, picked) {
  const ends = picked.vertices.length === 2 ? [/** @type {Pair} */ (picked.vertices)] : [];
  const edits = {
    "Add edge": addEdges(graph, ends),
    "Drop edge": dropEdges(graph, [...ends, ...picked.edges]),
    Join: join(graph, picked),
    Split: split(graph, picked),
  };
  const size = (/** @type {Graph} */ of) => `${dimension(of)} ${of.edge_classes.flat().length}`;
  return Object.entries(edits).map(([label, edited]) =>
    button(label, () => editGraph(edited), { disabled: size(edited) === size(graph) }),
  );
}

/** For a vertex that is hard to hit, or to find. */
function pickByName() {
  const names = html("datalist", { id: "vertex-names" });
  const input = html("input", {
    list: names.id,
    placeholder: "Pick a variable by name",
    "aria-label": "Pick a variable by name",
  });
  input.addEventListener("change", () => {
    if (!state.graph || !state.graph.variables.includes(input.value)) return;
    toggleVertex(input.value);
    input.value = "";
  });
  watch(
    ["generation"],
    () =>
      fill(
        names,
        state.graph &&
          state.graph.variables
            .slice(0, MOST_SUGGESTIONS)
            .map((value) => html("option", { value })),
      ),
    "network",
  );
  return [input, names];
}

export function editPanel() {
  const [summary, buttons] = [html("div", { id: "picked", "aria-live": "polite" }), row()];
  watch(
    ["graph", "picked", "history"],
    () => {
      const { graph, picked, history } = state;
      const names = [...picked.vertices, ...picked.edges.map(edgeName)];
      fill(
        summary,
        names.length > 0
          ? html(
              "p",
              {},
              html("strong", {}, listed(names)),
              " ",
              button("Clear", clearPicked, { class: "link" }),
            )
          : note("Click two vertices to add an edge, or several vertices or edges to join them."),
      );
      fill(
        buttons,
        graph && editButtons(graph, picked),
        button("Undo", undo, { disabled: history.length === 0 }),
      );
    },
    "network",
  );
  return card("Edit", summary, buttons, pickByName());
}
