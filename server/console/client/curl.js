// A request as a line for a POSIX shell.

/**
 * Nothing is special within single quotes, and one of them is written '\''.
 * @param {string} text
 */
const quoted = (text) => `'${text.replace(/'/g, "'\\''")}'`;

/**
 * The key stays in a variable, so that the line can be shared.
 * @param {string} method
 * @param {URL} url
 * @param {import("./api.js").RequestOptions} options
 * @param {boolean} keyed
 */
export function curlLine(method, url, { json, fileName, saveAs }, keyed) {
  const target = new URL(url);
  // The console polls, to show progress. A script would rather wait.
  if (target.searchParams.has("wait")) target.searchParams.set("wait", "300");
  return [
    "curl",
    method !== "GET" && !json && !fileName && `-X ${method}`,
    keyed && '-H "Authorization: Bearer $SMED_KEY"',
    quoted(target.href),
    fileName && `--data-binary ${quoted(`@./${fileName}`)}`,
    json && `-d ${quoted(JSON.stringify(json))}`,
    saveAs && `-o ${quoted(saveAs)}`,
  ]
    .filter(Boolean)
    .join(" ");
}
