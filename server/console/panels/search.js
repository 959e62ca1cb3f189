// The form that starts a search. Its defaults are the daemon's, so one click is enough.

import { html } from "../base/dom.js";
import { choice, field, form } from "../base/widgets.js";
import { findNetwork, setStandardize } from "../app/actions.js";
import { state, watch } from "../app/state.js";

const METHODS = {
  stepwise: "Stepwise",
  symmetry: "With colour classes",
  tree: "Best tree",
  greedy: "Greedy (the paper’s)",
};

export function searchForm() {
  const gamma = html("input", {
    name: "gamma",
    type: "number",
    min: 0,
    step: "any",
    placeholder: "auto",
    title:
      "The charge for the number of models searched. 0 is plain BIC, and more gives fewer edges.",
  });
  const method = choice(METHODS, { name: "method" });
  const standardize = html("input", { type: "checkbox", name: "standardize" });
  const allowGamma = () => {
    gamma.disabled = !["stepwise", "symmetry"].includes(method.value);
  };
  method.addEventListener("change", allowGamma);
  standardize.addEventListener("change", () => setStandardize(standardize.checked));
  watch(["standardize"], () => {
    standardize.checked = state.standardize;
  });
  watch(["search"], () => {
    method.value = String(state.search.method || "stepwise");
    gamma.value = state.search.gamma === undefined ? "" : String(state.search.gamma);
    allowGamma();
  });
  const start = () =>
    findNetwork({
      method: method.value,
      gamma: gamma.disabled || gamma.value === "" ? undefined : gamma.valueAsNumber,
    });
  return form(
    "Find a network",
    start,
    field("Method", method),
    field("Sparsity γ", gamma),
    html("label", { class: "check" }, standardize, "Standardize"),
  );
}
