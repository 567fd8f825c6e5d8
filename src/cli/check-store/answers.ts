import { fitsInPath } from "../../rules/ids.ts";
import { ENTITY_NAME } from "../../rules/permissions.ts";
import { isObject, type JsonObject, valueAt } from "../../rules/values.ts";
import { must, mustSucceed } from "./findings.ts";
import type { Answer } from "./store.ts";

export type Row = JsonObject & { id: string };

/** A record with its id as text. An id such as `..` is none, since a request for it would reach another path. */
export function asRow(value: unknown): Row | undefined {
  if (!isObject(value) || !["string", "number"].includes(typeof value.id)) return undefined;
  const id = String(value.id);
  return fitsInPath(id) ? { ...value, id } : undefined;
}

export function recordIn(answer: Answer, request: string): Row {
  const row = asRow(mustSucceed(answer, request).body.data);
  must(row && answer.body.success === true, `${request} did not give { success: true, data: { id, … } }.`);
  return row;
}

export function rowsIn(answer: Answer, request = "A list"): Row[] {
  const items = valueAt(mustSucceed(answer, request).body, "data.items");
  must(Array.isArray(items), `${request} did not give its records in data.items.`);
  const rows = items.flatMap((item) => asRow(item) ?? []);
  must(rows.length === items.length, `${request} gave a record without an id that fits in a path.`);
  return rows;
}

export const totalIn = ({ body }: Answer): unknown => valueAt(body, "data.total");

/** The `name` of each listed record, in order. */
export const namesIn = (answer: Answer, request?: string): string[] =>
  rowsIn(answer, request).map(({ name }) => String(name));

export function mustList(answer: Answer, names: string[], request: string): void {
  const listed = namesIn(answer, request).sort();
  must(String(listed) === String(names.toSorted()), `${request} gave other records than those that match.`);
  must(totalIn(answer) === names.length, `${request} gave a total other than ${names.length}.`);
}

/** The names in the answer to `GET /api/entities`, in any of the shapes that the gateway takes. */
export function entitiesIn({ body }: Answer): string[] | undefined {
  const entities = valueAt(body, "data.items") ?? body.data;
  if (!Array.isArray(entities)) return undefined;
  const names: unknown[] = entities.map((entity) => valueAt(entity, "name") ?? entity);
  return names.filter((name): name is string => typeof name === "string" && ENTITY_NAME.test(name));
}
