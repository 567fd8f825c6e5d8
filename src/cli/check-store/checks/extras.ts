import { randomUUID } from "node:crypto";
import { valueAt } from "../../../rules/values.ts";
import { asRow, mustList, namesIn, totalIn } from "../answers.ts";
import type { Part } from "../check.ts";
import { missing, must, mustSucceed, offered, skipped } from "../findings.ts";
import { pathOf } from "../store.ts";

export const EXTRAS: Part = {
  title: "Other routes and parameters (optional)",
  isRequired: false,
  checks: [
    {
      title: "Records are exported in pages",
      advice: "export and backup need GET …/export, with the records in data and nextCursor beside it.",
      async read({ sample }) {
        const { entity, rows } = await sample();
        const { body } = offered(await entity.get("export", { limit: "1" }), "GET …/export");
        const first = Array.isArray(body.data) && body.data.length === 1 && asRow(body.data[0]);
        must(first, "limit=1 did not give a list of one record in data.");
        if (rows.length < 2) return;
        must(typeof body.nextCursor === "string", "The first of several pages has no nextCursor.");
        const { data } = (await entity.get("export", { limit: "1", cursor: body.nextCursor })).body;
        const next = Array.isArray(data) && asRow(data[0]);
        must(next && next.id !== first.id, "The cursor did not lead to the next record.");
      },
    },
    {
      title: "The fields in use are listed",
      advice: "The panel and import use GET …/fields, which gives [{ fieldKey, fieldType }].",
      async read({ sample }) {
        const { entity } = await sample();
        const { data } = offered(await entity.get("fields"), "GET …/fields").body;
        const isField = (field: unknown) => valueAt(field, "fieldKey") && valueAt(field, "fieldType");
        must(Array.isArray(data) && data.every(isField), "data is not a list of { fieldKey, fieldType }.");
      },
    },
    {
      title: "An import keeps ids and dates, and updates by id",
      advice:
        "import and restore need POST …/import, which keeps a given id and createdAt and gives { created, updated }.",
      async write(scratch) {
        const record = { id: randomUUID(), owner: scratch.mark, name: "a", createdAt: "2020-01-02T03:04:05.000Z" };
        scratch.expect(record.id);
        const send = async () =>
          offered(await scratch.entity.send("POST", "import", {}, { records: [record] }), "POST …/import").body;
        must(valueAt(await send(), "data.created") === 1, "An import of a new record did not give created: 1.");
        const { createdAt } = await scratch.stored(record.id);
        must(Date.parse(String(createdAt)) === Date.parse(record.createdAt), "The given createdAt was not kept.");
        must(valueAt(await send(), "data.updated") === 1, "The same import again did not give updated: 1.");
      },
    },
    {
      title: "total=false is ignored, or gives hasMore",
      advice: "The client pages by that. Give the totals as usual, or in their place whether any record follows.",
      async read({ sample }) {
        const { entity } = await sample();
        const total = totalIn(await entity.list({ limit: "1" }));
        if (typeof total !== "number") throw skipped("A list has no total to compare with.");
        for (const offset of new Set([0, total - 1])) {
          const answer = await entity.list({ limit: "1", offset: String(offset), total: "false" });
          const hasMore = valueAt(mustSucceed(answer, "A list with total=false").body, "data.hasMore");
          const goesOn = offset + 1 < total;
          must(
            hasMore === undefined ? totalIn(answer) === total : hasMore === goesOn,
            `limit=1&offset=${offset}&total=false gave neither total: ${total} nor hasMore: ${goesOn}.`,
          );
        }
      },
    },
    {
      title: "searchFields limits a search",
      advice: "Without it, a search looks in every field. parseListQuery in fyso-gateway/store reads it.",
      async write(scratch) {
        await scratch.addAll([{ name: "teapot" }, { name: "mug", note: "teapot" }]);
        const answer = offered(await scratch.entity.list({ search: "teapot", searchFields: "name" }), "A search");
        if (namesIn(answer).length === 2) throw missing("searchFields is ignored.");
        mustList(answer, ["teapot"], "A search of one field");
      },
    },
    {
      title: "unset removes a field",
      advice: "Without it, a field that is sent as null with ?unset=<field> stays, as null.",
      async write(scratch) {
        const { id } = await scratch.add({ name: "a", note: "old" });
        const answer = await scratch.entity.send("PATCH", `${pathOf(id)}?unset=note`, {}, { note: null });
        offered(answer, "An update with unset");
        if ("note" in (await scratch.stored(id))) throw missing("unset is ignored.");
      },
    },
  ],
};
