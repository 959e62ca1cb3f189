// Requests and replies with types, which are generated from the OpenAPI file:
//   npx openapi-typescript openapi.json --default-non-nullable=false -o smed.d.ts

import type { components } from "./smed";

type Schemas = components["schemas"];

async function post<Reply>(url: string, body: BodyInit, key?: string): Promise<Reply> {
  const headers: HeadersInit = key ? { Authorization: `Bearer ${key}` } : {};
  const reply = await fetch(url, { method: "POST", headers, body });
  if (!reply.ok) throw new Error(((await reply.json()) as Schemas["Problem"]).detail);
  return reply.json();
}

/** The edges of a table's network, the strongest first. */
export async function strongestEdges(smed: string, table: Blob, key?: string) {
  const dataset = await post<Schemas["Dataset"]>(`${smed}/v1/datasets`, table, key);
  const request: Schemas["SearchRequest"] = { dataset: dataset.id, method: "stepwise" };
  const url = `${smed}/v1/searches?wait=300`;
  const job = await post<Schemas["Job"]>(url, JSON.stringify(request), key);
  if (job.status !== "succeeded") throw new Error(job.error?.detail ?? job.status);
  const edges = (job.result as Schemas["Search"]).fit?.edges ?? [];
  const strength = (edge: (typeof edges)[number]) => Math.abs(edge.partial_correlation ?? 0);
  return edges.sort((a, b) => strength(b) - strength(a));
}
