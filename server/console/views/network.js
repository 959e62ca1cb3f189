// The network: the figure, and beside it the panels that change it.

import { fill, html } from "../base/dom.js";
import { button, firstStep, note, row, segments } from "../base/widgets.js";
import { includedVariables, openGraph } from "../app/actions.js";
import { graphOf } from "../app/graph.js";
import { saveSvg } from "../app/save.js";
import { sceneOf } from "../app/scene.js";
import { state, watch } from "../app/state.js";
import { editPanel } from "../panels/edit.js";
import { fitPanel } from "../panels/fit.js";
import { movesPanel } from "../panels/moves.js";
import { searchForm } from "../panels/search.js";
import { stageGraph } from "../panels/stage_graph.js";
import { stageMatrix } from "../panels/stage_matrix.js";

/** A graph is drawn by default up to the first size, and on request up to the second. */
const [READABLE, DRAWABLE] = [
  { vertices: 500, edges: 5000 },
  { vertices: 2000, edges: 20000 },
];

/**
 * @param {Scene} scene
 * @param {typeof READABLE} limit
 */
const isWithin = ({ vertices, edges }, limit) =>
  vertices.length <= limit.vertices && edges.length <= limit.edges;

function figurePanel() {
  const [toolbar, frame] = [html("div", { class: "row toolbar" }), html("div", { id: "figure" })];
  /** @type {Stage | null} */
  let stage = null;
  let chosen = { generation: -1, form: "" };
  let size = { width: 0, height: 0 };
  const chooseForm = (/** @type {string} */ form) => {
    chosen = { generation: state.generation, form };
    draw();
  };
  const draw = () => {
    if (!state.graph || frame.clientWidth === 0) return;
    size = { width: frame.clientWidth, height: frame.clientHeight };
    const scene = sceneOf(state.graph, state.fitted && state.fitted.fit, state.blamed);
    const usual = isWithin(scene, READABLE) ? "Graph" : "Matrix";
    const form = chosen.generation === state.generation ? chosen.form : usual;
    const shown = (stage = (form === "Graph" ? stageGraph : stageMatrix)(scene, size, draw));
    shown.mark(state.picked);
    fill(frame, shown.element);
    fill(
      toolbar,
      isWithin(scene, DRAWABLE) && segments(["Graph", "Matrix"], form, chooseForm),
      shown.tools,
      button("Save as SVG", () => saveSvg(shown.forPrint(), "network.svg"), { class: "last" }),
    );
  };
  new ResizeObserver(() => {
    if (frame.clientWidth !== size.width || frame.clientHeight !== size.height)
      requestAnimationFrame(draw);
  }).observe(frame);
  watch(["graph", "fitted", "blamed", "dark"], draw, "network");
  watch(["picked"], () => stage && stage.mark(state.picked), "network");
  return html("div", { class: "card stage" }, toolbar, frame);
}

/** @param {HTMLElement} page */
export function mountNetwork(page) {
  const needsData = firstStep("data");
  const search = html("div", { class: "card" }, searchForm());
  const start = html(
    "div",
    { class: "card empty" },
    row(
      note("Find a network, or draw your own."),
      button("Start with no edges", () => openGraph(graphOf({}, includedVariables()))),
    ),
  );
  const [bench, side] = [html("div", { class: "bench" }), html("div", { class: "stack side" })];
  page.append(needsData, search, start, bench);
  // This comes before the panels' own watchers, which measure what it shows.
  watch(["dataset", "graph"], () => {
    needsData.hidden = Boolean(state.dataset);
    search.hidden = !state.dataset;
    start.hidden = !state.dataset || Boolean(state.graph);
    bench.hidden = !state.graph;
  });
  bench.append(figurePanel(), side);
  side.append(fitPanel(), editPanel(), movesPanel());
}
