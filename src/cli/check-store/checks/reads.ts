import { randomUUID } from "node:crypto";
import { valueAt } from "../../../rules/values.ts";
import { entitiesIn, mustList, namesIn, recordIn, rowsIn } from "../answers.ts";
import type { Part } from "../check.ts";
import { must, mustAnswer, mustSucceed, skipped } from "../findings.ts";

const PRICED = [
  { name: "a", status: "new", amount: 9 },
  { name: "b", status: "paid", amount: 100 },
  { name: "c", status: "sent", amount: 20 },
];

const FILTERS: [parameter: string, value: string, names: string[]][] = [
  ["filter.status", "paid", ["b"]],
  ["filter.status", "", []],
  ["filters", "amount >= 20 AND status != paid", ["c"]],
  ["filters", "amount < 20", ["a"]],
  ["filters", "status in (new, sent)", ["a", "c"]],
  ["filters", "status contains ai", ["b"]],
];

export const READS: Part = {
  title: "Reading (required)",
  isRequired: true,
  checks: [
    {
      title: "A request without the token is refused",
      advice: "Anybody who finds the store can go round the gateway. Answer 401 unless Authorization has the token.",
      async read({ store }) {
        if (!store.hasToken)
          throw skipped("RECORD_STORE_TOKEN is not set. That is safe only behind a service binding.");
        for (const token of [undefined, randomUUID()]) {
          const { ok } = await store.with({ token }).send("GET", "/api/entities");
          must(!ok, `A request with ${token ? "a wrong" : "no"} token was served.`);
        }
      },
    },
    {
      title: "The entities are listed",
      advice: "The panel and backups start there. Answer GET /api/entities with { success: true, data: [{ name }] }.",
      async read({ store }) {
        const answer = mustSucceed(await store.send("GET", "/api/entities"), "GET /api/entities");
        must(entitiesIn(answer), "GET /api/entities gave no list in data.");
      },
    },
    {
      title: "A list has its envelope and pages",
      advice: "Clients page by data: { items, total, page, limit, totalPages }. Heed limit, page and offset.",
      async read({ sample }) {
        const { entity, rows } = await sample();
        const first = await entity.list({ limit: "1" });
        const [top, ...more] = rowsIn(first);
        must(top && more.length === 0, "limit=1 did not give one record.");
        for (const name of ["total", "page", "limit", "totalPages"])
          must(Number.isInteger(valueAt(first.body, `data.${name}`)), `data.${name} is not a whole number.`);
        if (rows.length < 2) return;
        for (const [name, value] of Object.entries({ page: "2", offset: "1" })) {
          const [next] = rowsIn(await entity.list({ limit: "1", [name]: value }));
          must(next && next.id !== top.id, `limit=1&${name}=${value} did not give the second record.`);
        }
      },
    },
    {
      title: "A record is read by its id, and a missing one is a 404",
      advice: "Give { success: true, data: record }, or a 404 with { success: false, error: { code, message } }.",
      async read({ sample }) {
        const { entity, rows } = await sample();
        must(recordIn(await entity.read(rows[0].id), "A read").id === rows[0].id, "A read gave another record.");
        const absent = await entity.read(randomUUID());
        mustAnswer(absent, 404, "A read of an unknown id");
        must(typeof valueAt(absent.body, "error.code") === "string", "The 404 has no error.code.");
      },
    },
    {
      title: "A list can be filtered by ids",
      advice:
        "Relations are resolved and checked with filters=id in (…). parseListQuery in fyso-gateway/store reads it.",
      async read({ sample }) {
        const { entity, rows } = await sample();
        const { id } = rows.at(-1) ?? rows[0];
        const filters = `id in (${/^\d+$/.test(id) ? id : JSON.stringify(id)})`;
        const found = rowsIn(await entity.list({ filters, limit: "100" }));
        must(
          found.length === 1 && found[0]?.id === id,
          `A filter on one id gave ${found.length} records, not that one.`,
        );
      },
    },
    {
      title: "Filters and sorting work",
      advice:
        "A filter that is ignored gives wrong records with a 200. parseListQuery in fyso-gateway/store reads them.",
      async write(scratch) {
        await scratch.addAll(PRICED);
        for (const [name, value, names] of FILTERS)
          mustList(await scratch.entity.list({ [name]: value }), names, `${name}=${value}`);
        const sorted = namesIn(await scratch.entity.list({ sort: "amount", order: "desc" }));
        must(String(sorted) === "b,c,a", "sort=amount&order=desc did not give 100, 20, 9.");
      },
    },
  ],
};
