// The interface, from the daemon's own OpenAPI file.

import { fill, html } from "../base/dom.js";
import { words } from "../base/format.js";
import { card } from "../base/widgets.js";
import { openApi } from "../client/api.js";
import { errorNotice, problemIn } from "../app/notices.js";
import { watch } from "../app/state.js";
import { disclosure, fieldList, prose, resolved, schemaFields } from "../panels/schema.js";

const METHODS = ["get", "post", "put", "patch", "delete"];

/**
 * A request's body or a response.
 * @param {any} message
 * @param {any} root
 */
function contentOf({ content = {} }, root) {
  return Object.entries(content).flatMap(([type, { schema = {}, example, examples = {} }]) => {
    const values = Object.entries(examples).map(([name, item]) => [
      name,
      resolved(item, root).value,
    ]);
    return [
      html("p", { class: "note" }, type),
      ...prose(resolved(schema, root).description),
      ...schemaFields(schema, root),
      ...(example ? [[type, example]] : values).map(([name, value]) =>
        disclosure(`Example: ${name}`, () => [
          html(
            "pre",
            { tabindex: 0 },
            typeof value === "string" ? value : JSON.stringify(value, null, 2),
          ),
        ]),
      ),
    ];
  });
}

/**
 * @param {any} operation
 * @param {any} root
 */
function operationBody({ description, parameters, requestBody, responses }, root) {
  const replies = Object.entries(responses).flatMap(([status, described]) => {
    const response = resolved(described, root);
    return [
      html("dt", {}, html("code", {}, status)),
      html(
        "dd",
        {},
        prose(response.description),
        Number(status) < 400 ? contentOf(response, root) : [],
      ),
    ];
  });
  return [
    ...prose(description),
    ...(parameters.length > 0 ? [html("h3", {}, "Parameters"), fieldList(parameters, root)] : []),
    ...(requestBody ? [html("h3", {}, "Body"), ...contentOf(requestBody, root)] : []),
    html("h3", {}, "Replies"),
    html("dl", { class: "fields" }, replies),
  ];
}

/** @param {any} root */
function operationsOf(root) {
  return Object.entries(root.paths).flatMap(([path, item]) =>
    METHODS.filter((method) => item[method]).map((method) => {
      const parameters = [...(item.parameters || []), ...(item[method].parameters || [])];
      return {
        ...item[method],
        path,
        method,
        parameters: parameters.map((parameter) => resolved(parameter, root)),
      };
    }),
  );
}

/** @param {any} root */
function reference(root) {
  const entry = (/** @type {any} */ operation) =>
    disclosure(
      [
        html("span", { class: `method ${operation.method}` }, operation.method.toUpperCase()),
        html("code", {}, operation.path),
        html("span", { class: "note" }, operation.summary),
      ],
      () => operationBody(operation, root),
    );
  const groups = root.tags.map((/** @type {any} */ { name, description }) =>
    card(
      words(name),
      prose(description),
      html(
        "div",
        { class: "operations" },
        operationsOf(root)
          .filter(({ tags }) => tags.includes(name))
          .map(entry),
      ),
    ),
  );
  return [
    card(
      `${root.info.title} ${root.info.version}`,
      prose(root.info.description),
      schemaFields({ $ref: "#/components/schemas/Problem" }, root),
      html("p", {}, html("a", { href: "openapi.json" }, "The OpenAPI file")),
    ),
    ...groups,
  ];
}

/** @param {HTMLElement} page */
export function mountReference(page) {
  watch(
    [],
    () =>
      openApi().then(
        (root) => fill(page, reference(root)),
        (error) => fill(page, errorNotice(problemIn(error))),
      ),
    "reference",
  );
}
