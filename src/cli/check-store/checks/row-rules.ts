import { randomUUID } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { type Condition, matches } from "../../../rules/rows/condition.ts";
import { valueAt } from "../../../rules/values.ts";
import { mustList, recordIn, rowsIn, totalIn } from "../answers.ts";
import type { Part } from "../check.ts";
import { missing, must, mustAnswer, mustSucceed, skipped, times } from "../findings.ts";
import { confirmsRows, equals, under } from "../headers.ts";
import type { Scratch } from "../scratch.ts";
import type { Answer } from "../store.ts";

const RACES = 20;
const WHILE_NEW = under(equals("status", "new"));
const UNDER_TEN: Condition = { op: "lt", field: "amount", value: 10 };

const ROWS = [
  { name: "a", status: "new", amount: 9, tags: ["x"], details: { size: 1 } },
  { name: "b", status: "paid", amount: 100, tags: ["y"], details: { size: 2 } },
  { name: "c", status: "NEW", amount: 10 },
  { name: "d", status: null },
  { name: "e" },
];

const COMPARISONS: Condition[][] = [
  [equals("status", "new")],
  [equals("amount", "9")],
  [equals("details.size", 2)],
  [UNDER_TEN],
  [
    {
      op: "and",
      of: [
        { op: "gte", field: "amount", value: 10 },
        { op: "lte", field: "amount", value: 99 },
      ],
    },
  ],
  [{ op: "or", of: [{ op: "gt", field: "amount", value: 10 }, equals("name", "e")] }],
  [{ op: "in", field: "status", values: ["new", "paid"] }],
  [{ op: "has", field: "tags", value: "x" }],
  [equals("name", "a"), equals("name", "c")],
];

const NULLS: Condition[][] = [
  [equals("status", null)],
  [{ op: "not", of: equals("status", "paid") }],
  [{ op: "not", of: UNDER_TEN }],
  [{ op: "not", of: { op: "in", field: "status", values: ["new"] } }],
];

async function listsAsRulesSay(scratch: Scratch, cases: Condition[][]): Promise<void> {
  await scratch.addAll(ROWS);
  for (const rules of cases) {
    const names = ROWS.filter((row) => matches({ op: "or", of: rules }, row)).map(({ name }) => name);
    mustList(await scratch.entity.list({}, under(...rules)), names, `A list under ${JSON.stringify(rules)}`);
  }
}

const refusalIn = ({ status, body }: Answer, id: string) => [
  status,
  valueAt(body, "error.code"),
  String(valueAt(body, "error.message")).replaceAll(id, ""),
];

/** A shopper, who may edit an order while it is new, does so as it is paid. In any order of events it ends up paid. */
async function race(scratch: Scratch, editsFirst: number): Promise<"paid" | "reopened" | "refused"> {
  const { id } = await scratch.add({ status: "new" });
  const edit = () => scratch.entity.patch(id, { status: "new", note: "edited" }, WHILE_NEW);
  const earlier = times(editsFirst, edit);
  const [payment] = await Promise.all([scratch.entity.patch(id, { status: "paid" }), ...earlier, ...times(2, edit)]);
  if (!payment.ok) return "refused";
  return (await scratch.stored(id)).status === "paid" ? "paid" : "reopened";
}

export const ROW_RULES: Part = {
  title: "Row rules (optional)",
  isRequired: false,
  setting: "RECORD_STORE_ROW_FILTERS",
  checks: [
    {
      title: "A row rule is applied and confirmed",
      advice:
        "Apply X-Fyso-Row-Filter to the items and the total, and only then answer X-Fyso-Row-Filter-Applied: 1. Until the setting is on, a caller under a row rule gets a 403.",
      isBasis: true,
      async read({ sample }) {
        const { entity } = await sample();
        const answer = await entity.list({ limit: "3" }, under(equals("id", randomUUID())));
        if (!confirmsRows(answer)) throw missing("A list did not confirm the row rule.");
        must(rowsIn(answer).length === 0, "A list confirmed a rule that no row matches, and had records.");
        must(totalIn(answer) === 0, "The total counts rows outside the rule.");
      },
    },
    {
      title: "Rules compare as the gateway does",
      advice: "Types are strict and text is exact. matches in fyso-gateway/store is the reference.",
      write: (scratch) => listsAsRulesSay(scratch, COMPARISONS),
    },
    {
      title: "Rules treat null as the gateway does",
      advice:
        "A missing field equals null, and not simply inverts. In SQL, wrap each comparison in IS TRUE before NOT.",
      write: (scratch) => listsAsRulesSay(scratch, NULLS),
    },
    {
      title: "A row outside the rule is like a missing one",
      advice: "Callers could reach or detect other people's rows. Give a read, update or delete of one the usual 404.",
      async write(scratch) {
        const { entity } = scratch;
        const [{ id }, gone] = [await scratch.add({ status: "paid" }), await scratch.add({ status: "new" })];
        await entity.delete(gone.id);
        const requests = Object.entries({
          read: (id: string) => entity.read(id, WHILE_NEW),
          PUT: (id: string) => entity.put(id, { status: "new" }, WHILE_NEW),
          PATCH: (id: string) => entity.patch(id, { status: "new" }, WHILE_NEW),
          delete: (id: string) => entity.delete(id, WHILE_NEW),
        });
        for (const [name, send] of requests) {
          const answer = await send(id);
          mustAnswer(answer, 404, `A ${name} outside the rule`);
          const isAlike = isDeepStrictEqual(refusalIn(answer, id), refusalIn(await send(gone.id), gone.id));
          must(isAlike, `A ${name} outside the rule has another error than that of a missing record.`);
        }
        must((await scratch.stored(id)).status === "paid", "A refused update was made.");
      },
    },
    {
      title: "A row within the rule can be read and written",
      advice: "A success without X-Fyso-Row-Filter-Applied: 1 becomes a 502. Confirm on every route.",
      async write(scratch) {
        const confirmed = (answer: Answer, request: string) =>
          must(confirmsRows(mustSucceed(answer, request)), `${request} did not confirm the rule.`);
        const made = await scratch.create({ status: "new" }, WHILE_NEW);
        confirmed(made, "A create");
        const { id } = recordIn(made, "A create");
        confirmed(await scratch.entity.read(id, WHILE_NEW), "A read");
        const updated = await scratch.entity.patch(id, { note: "edited" }, WHILE_NEW);
        confirmed(updated, "An update");
        must(recordIn(updated, "An update").status === "new", "An update did not give the whole record.");
        confirmed(await scratch.entity.delete(id, WHILE_NEW), "A delete");
      },
    },
    {
      title: "A write cannot leave the rule",
      advice: "Answer 403 and write nothing, unless one and the same rule matches the row both before and after.",
      async write(scratch) {
        mustAnswer(await scratch.create({ status: "paid" }, WHILE_NEW), 403, "A create outside the rule");
        const { id } = await scratch.add({ name: "a", status: "new" });
        const pay = (headers: Record<string, string>) => scratch.entity.patch(id, { status: "paid" }, headers);
        mustAnswer(await pay(WHILE_NEW), 403, "An update out of the rule");
        const either = under(equals("status", "new"), equals("status", "paid"));
        mustAnswer(await pay(either), 403, "An update from one rule into another");
        const statuses = rowsIn(await scratch.entity.list()).map(({ status }) => status);
        must(String(statuses) === "new", "A refused write was made.");
      },
    },
    {
      title: "A rule judges the row as it is stored",
      advice:
        "Check the row after rounding, defaults and triggers, and roll back with a 403 if it is outside the rule.",
      async write(scratch) {
        const { id } = await scratch.add({ amount: 1 });
        await scratch.create({ amount: 9.999999 }, under(UNDER_TEN));
        await scratch.entity.patch(id, { amount: 9.999999 }, under(UNDER_TEN));
        const isWithin = rowsIn(await scratch.entity.list()).every((row) => matches(UNDER_TEN, row));
        must(isWithin, "Under amount < 10, 9.999999 was stored as a value outside the rule.");
      },
    },
    {
      title: "A rule holds in a race",
      advice:
        "The store reads, checks and then writes, which the gateway cannot notice. Put the rule in the UPDATE's WHERE, or lock the row from the check to the write.",
      async write(scratch) {
        const ends: string[] = [];
        for (let round = 0; round < RACES; round++) ends.push(await race(scratch, round % 3));
        const reopened = ends.filter((end) => end === "reopened").length;
        must(
          reopened === 0,
          `${reopened} of ${RACES} paid orders were reopened by a caller who may edit only new ones.`,
        );
        if (!ends.includes("paid")) throw skipped("The store refused the payment in every race.");
      },
    },
  ],
};
