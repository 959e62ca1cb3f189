// The parts of an OpenAPI file, drawn for reading.

import { html } from "../base/dom.js";

/**
 * Follows references. What stands beside one wins over its target.
 * @param {any} node
 * @param {any} root the whole file
 * @returns {any}
 */
export function resolved({ $ref, ...rest }, root) {
  if (!$ref) return rest;
  const target = String($ref)
    .split("/")
    .slice(1)
    .reduce((node, key) => node[key], root);
  return { ...resolved(target, root), ...rest };
}

/**
 * Backticks mark code.
 * @param {string | undefined} text
 */
export const prose = (text) =>
  (text || "")
    .split("\n\n")
    .filter(Boolean)
    .map((paragraph) =>
      html(
        "p",
        {},
        paragraph.split("`").map((part, i) => (i % 2 ? html("code", {}, part) : part)),
      ),
    );

/**
 * Its body is built when it is first opened, since schemas nest deeply.
 * @param {Child | Child[]} summary
 * @param {() => Child[]} body
 */
export function disclosure(summary, body) {
  const details = html("details", {}, html("summary", {}, summary));
  details.addEventListener("toggle", () => details.append(html("div", {}, body())), { once: true });
  return details;
}

/**
 * @param {any} schema
 * @returns {string}
 */
function typeName(schema) {
  const alternatives = (schema.oneOf || schema.anyOf || []).map(typeName).filter(Boolean);
  if (schema.$ref) return String(schema.$ref.split("/").pop());
  if (schema.enum)
    return schema.enum.map((/** @type {unknown} */ value) => JSON.stringify(value)).join(" | ");
  if (schema.items) return `list of ${typeName(schema.items)}`;
  return alternatives.join(" | ") || [schema.type || []].flat().join(" | ");
}

/**
 * The objects within a schema, whose fields can be listed.
 * @param {any} schema
 * @param {any} root
 * @returns {{name: string, object: any}[]}
 */
function objectsIn(schema, root) {
  const whole = resolved(schema, root);
  const parts = [
    ...(whole.allOf || []).map((/** @type {any} */ part) => resolved(part, root)),
    whole,
  ];
  const properties = Object.assign({}, ...parts.map((part) => part.properties));
  if (Object.keys(properties).length > 0) {
    const object = { properties, required: parts.flatMap((part) => part.required || []) };
    return [{ name: schema.$ref ? `Fields of ${typeName(schema)}` : "Fields", object }];
  }
  return [whole.items || [], whole.oneOf || whole.anyOf || []]
    .flat()
    .flatMap((inner) => objectsIn(inner, root));
}

/**
 * @param {{name: string, schema: any, required?: boolean, description?: string}[]} fields
 * @param {any} root
 * @returns {HTMLElement}
 */
export function fieldList(fields, root) {
  return html(
    "dl",
    { class: "fields" },
    fields.flatMap(({ name, schema, required, description }) => {
      const whole = resolved(schema, root);
      const remarks = [
        typeName(objectsIn(schema, root).length > 0 ? schema : whole),
        required && "required",
        "default" in whole && `by default ${JSON.stringify(whole.default)}`,
      ];
      return [
        html("dt", {}, html("code", {}, name)),
        html(
          "dd",
          {},
          html("p", { class: "note" }, remarks.filter(Boolean).join(" · ")),
          prose(description || whole.description),
          schemaFields(schema, root),
        ),
      ];
    }),
  );
}

/**
 * @param {any} schema
 * @param {any} root
 */
export function schemaFields(schema, root) {
  return objectsIn(schema, root).map(({ name, object }) =>
    disclosure(name, () => [
      fieldList(
        Object.entries(object.properties).map(([key, value]) => ({
          name: key,
          schema: value,
          required: object.required.includes(key),
        })),
        root,
      ),
    ]),
  );
}
