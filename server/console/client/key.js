// The API key. It is kept for this tab only, and never shown.

import { byId } from "../base/dom.js";

const STORED_AS = "smed-key";

/** @type {Promise<boolean> | null} Requests that are refused together share one question. */
let question = null;

export const currentKey = () => sessionStorage.getItem(STORED_AS);

/**
 * Resolves to whether a key was given.
 * @param {boolean} refused whether the current one has just been turned down
 */
export function askForKey(refused) {
  const dialog = /** @type {HTMLDialogElement} */ (byId("key-dialog"));
  const input = /** @type {HTMLInputElement} */ (byId("key-input"));
  question =
    question ||
    new Promise((resolve) => {
      byId("key-refused").hidden = !refused;
      dialog.returnValue = "";
      dialog.addEventListener(
        "close",
        () => {
          const given = dialog.returnValue === "use";
          if (given) sessionStorage.setItem(STORED_AS, input.value.trim());
          input.value = "";
          byId("forget-key").hidden = !currentKey();
          question = null;
          resolve(given);
        },
        { once: true },
      );
      dialog.showModal();
    });
  return question;
}

export function mountKey() {
  byId("forget-key").hidden = !currentKey();
  byId("forget-key").addEventListener("click", () => {
    sessionStorage.removeItem(STORED_AS);
    history.replaceState(null, "", location.pathname);
    location.reload();
  });
}
