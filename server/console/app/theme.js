// Light or dark: as the system is, until the user chooses.

import { byId } from "../base/dom.js";
import { state, update, watch } from "./state.js";

const STORED_AS = "smed-theme";

export function mountTheme() {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const follow = () => {
    const chosen = localStorage.getItem(STORED_AS);
    update({ dark: chosen ? chosen === "dark" : system.matches });
  };
  system.addEventListener("change", follow);
  byId("theme").addEventListener("click", () => {
    localStorage.setItem(STORED_AS, state.dark ? "light" : "dark");
    follow();
  });
  follow();
  watch(["dark"], () => {
    document.documentElement.dataset.theme = state.dark ? "dark" : "light";
    byId("theme").textContent = state.dark ? "Light" : "Dark";
  });
}
