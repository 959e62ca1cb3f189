// A request as a line for a POSIX shell.

/**
 * Nothing is special within single quotes, and one of them is written '\''.
 * @param {string} text
 */
const quoted = (text) => `'${text.replace(/'/g, "'\\''")}'`;

/** Linux refuses an argument of 128 KiB, and a character can be 3 bytes. printf is built in. */
const LONGEST_ARGUMENT = 40000;

/**
 * The command that is piped to curl, if any, and the flag that gives curl its body.
 * @param {import("./api.js").RequestOptions} options
 */
function bodyOf({ json, fileName, fileUrl }) {
  if (fileUrl) return [`curl -s ${quoted(fileUrl.href)} |`, "--data-binary @-"];
  if (fileName) return ["", `--data-binary ${quoted(`@./${fileName}`)}`];
  if (!json) return ["", ""];
  const text = quoted(JSON.stringify(json));
  return text.length > LONGEST_ARGUMENT ? [`printf %s ${text} |`, "-d @-"] : ["", `-d ${text}`];
}

/**
 * The key stays in a variable, so that the line can be shared.
 * @param {string} method
 * @param {URL} url
 * @param {import("./api.js").RequestOptions} options
 * @param {boolean} keyed
 */
export function curlLine(method, url, options, keyed) {
  const [feed, body] = bodyOf(options);
  const target = new URL(url);
  // The console polls, to show progress. A script would rather wait.
  if (target.searchParams.has("wait")) target.searchParams.set("wait", "300");
  return [
    feed,
    "curl",
    method !== "GET" && !body && `-X ${method}`,
    keyed && '-H "Authorization: Bearer $SMED_KEY"',
    quoted(target.href),
    body,
    options.saveAs && `-o ${quoted(options.saveAs)}`,
  ]
    .filter(Boolean)
    .join(" ");
}
