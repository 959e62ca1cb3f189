// Requests to the daemon. The console uses nothing but the public interface.

import { askForKey, currentKey } from "./key.js";
import { logRequest } from "./request_log.js";

/**
 * A request with a `label` is shown as a curl line. One that is `unasked` only follows from what
 * the user did. `fileName` or `fileUrl` is where that line finds the `file`.
 * @typedef {{label?: string, unasked?: boolean, json?: unknown, file?: Blob, fileName?: string,
 *   fileUrl?: URL, saveAs?: string, signal?: AbortSignal}} RequestOptions
 */

/** A request that was refused, or a job that failed. */
export class Failure extends Error {
  /** @param {Problem} problem */
  constructor(problem) {
    super(problem.detail);
    this.problem = problem;
  }
}

/**
 * @param {string} method
 * @param {URL} url
 * @param {RequestOptions} options
 */
async function send(method, url, { json, file, signal }) {
  const key = currentKey();
  const headers = new Headers(key ? { Authorization: `Bearer ${key}` } : {});
  if (json) headers.set("Content-Type", "application/json");
  try {
    return await fetch(url, { method, headers, signal, body: json ? JSON.stringify(json) : file });
  } catch (error) {
    if (signal && signal.aborted) throw error;
    const changed = file ? " If the file has changed since you chose it, choose it again." : "";
    throw new Failure({
      title: "No answer",
      detail: `The daemon at ${url.host} did not answer. Check that it is running.${changed}`,
    });
  }
}

/**
 * A proxy's error page is not JSON.
 * @param {Response} response
 * @returns {Promise<Problem>}
 */
async function problemOf(response) {
  if (response.headers.get("Content-Type") === "application/problem+json") return response.json();
  return {
    title: "Request failed",
    detail: `The reply was ${response.status} ${response.statusText}.`,
  };
}

/**
 * Asks for a key, and tries again, for as long as the daemon wants one and the user gives one.
 * @param {string} method
 * @param {string} path relative to the page, so that a proxy can add a prefix
 * @param {RequestOptions} options
 */
export async function request(method, path, options = {}) {
  const url = new URL(path, document.baseURI);
  for (;;) {
    const tried = currentKey();
    const response = await send(method, url, options);
    if (response.status === 401 && (tried !== currentKey() || (await askForKey(Boolean(tried))))) {
      continue;
    }
    if (options.label) logRequest(method, url, options);
    if (response.ok) return response;
    throw new Failure(await problemOf(response));
  }
}

/**
 * @param {string} method
 * @param {string} path
 * @param {RequestOptions} [options]
 * @returns {Promise<any>}
 */
export async function call(method, path, options) {
  const reply = await (await request(method, path, options)).json();
  if (options && options.signal) options.signal.throwIfAborted();
  return reply;
}

/** @type {Promise<any> | null} */
let description = null;

/** The OpenAPI file. */
export function openApi() {
  description =
    description ||
    call("GET", "openapi.json").catch((error) => {
      description = null;
      throw error;
    });
  return description;
}
