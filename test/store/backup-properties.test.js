import fc from "fast-check";
import { expect, test } from "vitest";
import { scalarText } from "../support/arbitrary.js";
import { backUp, contentsOf, restore } from "../support/backups.js";
import { runCommand } from "../support/file-commands.js";
import { ok } from "../support/http.js";
import { useGateway } from "../support/suite.js";
import { createWorkspace, PRODUCTS } from "../support/workspace.js";

const { gateway, shop } = await useGateway({ heapMegabytes: 128 });

const pick = (...choices) => fc.constantFrom(...choices);

const NAMES = [
  "a",
  "b",
  "data",
  "__proto__",
  "toJSON",
  "rawJSON",
  "records",
  "7",
  "",
  "a.b",
  "%partial",
  "\\u0000",
  "é",
];
const PIECES = [..."é€漢ｱ😀ß\u2028\ufeff]},", "\\u0000", "\\n", '\\"', "\\\\", "\\/", "\\ud83d\\ude00"];
const IDS = [
  "1",
  '"1.0"',
  '"01"',
  '"NULL"',
  '" a"',
  '"a\\"{,}"',
  '"é"',
  '"e\\u0301"',
  '"__proto__"',
  `"${"漢".repeat(127)}"`,
];
const DATES = ["0001-01-01", "9999-12-31T23:59:59.999999999Z", "2026-03-01 10:00", "2026-03-01T12:00:00+0200"];

const objectOf = (value) =>
  fc
    .uniqueArray(fc.tuple(pick(...NAMES), value), { selector: ([name]) => name, maxLength: 4 })
    .map((members) => `{${members.map(([name, text]) => `"${name}":${text}`)}}`);

const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 2 },
    scalarText,
    fc.array(pick(...PIECES)).map((pieces) => `"${pieces.join("")}"`),
    pick("-0", "1E+2", `0.${"123456789".repeat(40)}`),
    fc.array(tie("value"), { maxLength: 3 }).map((members) => `[${members}]`),
    objectOf(tie("value")),
  ),
}));

/** At and past the limits. `é` is one byte in a legacy charset, and up to three in UTF-8. */
const extreme = pick(
  ...[31, 32].map((levels) => `{"a":${"[".repeat(levels)}${"]".repeat(levels)}}`),
  '{"a":"\\ud800"}',
  `{"cjk":"${"漢".repeat(400_000)}"}`,
  `{"data":"${"é".repeat(620_000)}"}`,
  `{"escapes":"${"\\u0000".repeat(80_000)}"}`,
);

const singleByte = (text) => Buffer.from(text.replace(/[^\0-\xff]/g, "é"), "latin1");
const ENCODINGS = {
  "utf-8": (text) => Buffer.from(text),
  "utf-16le": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "utf-16be": (text) => Buffer.from(text, "utf16le").swap16(),
  "windows-1252": singleByte,
  "windows-874": singleByte,
};

const write = fc.record({
  way: pick("create", "createUnderRule", "update", "updateUnderRule", "message", "import"),
  charset: pick(...Object.keys(ENCODINGS)),
  text: fc.oneof({ weight: 4, arbitrary: objectOf(value) }, extreme),
  entity: pick("products", "constructor"),
  id: pick(...IDS),
  date: pick(...DATES),
});

/** Makes the writes, and gives those that the gateway accepted. */
async function fill(tenant, writes) {
  const grant = { actions: ["create", "update"], rowFilter: "owner.name == 'né'" };
  const { caller: ruled } = await tenant.platformKey({ products: grant, constructor: grant });
  const grown = `${PRODUCTS}/${(await ok(ruled.post(PRODUCTS, {}))).id}`;
  const accepted = [];
  for (const { way, charset, text, entity, id, date } of writes) {
    const own = `{"id":${id},"createdAt":"${date}","updatedAt":"${date}"`;
    const imported = `{"records":[${own}${text === "{}" ? "" : ","}${text.slice(1)}]}`;
    const [caller, method, path, body = text] = {
      create: [tenant.admin, "POST", `/api/entities/${entity}/records`],
      createUnderRule: [ruled, "POST", `/api/entities/${entity}/records`],
      update: [tenant.admin, "PUT", grown],
      updateUnderRule: [ruled, "PATCH", grown],
      message: [tenant.admin, "POST", "/api/channels/news/messages"],
      import: [tenant.admin, "POST", `/api/entities/${entity}/import`, imported],
    }[way];
    const { status } = await caller
      .with({ "Content-Type": `application/json; charset=${charset}`, Connection: "close" })
      .send(method, path, ENCODINGS[charset](body));
    expect([200, 201, 400, 413]).toContain(status);
    if (status < 300) accepted.push(way);
  }
  return accepted;
}

test("whatever the gateway accepted, backup and restore bring back identical", { timeout: 180_000 }, async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(write, { minLength: 40, maxLength: 40 }), async (writes) => {
      const [tenant, other] = [await createWorkspace(gateway), await createWorkspace(gateway)];
      expect((await fill(tenant, writes)).length).toBeGreaterThan(25);
      const before = await contentsOf(tenant);
      const file = await backUp(tenant);
      for (const target of [other, tenant]) {
        await restore(target, file);
        expect(await contentsOf(target)).toEqual(before);
      }
    }),
    { seed: 20261219, numRuns: 2, endOnFailure: true },
  );
});

test("wherever a restore stops, each record is as it was or as in the backup", { timeout: 180_000 }, async () => {
  const large = Buffer.from(`{"a":"${"漢".repeat(360_000)}","b":1}`, "utf16le");
  const ids = [];
  for (const fields of [{ a: 1 }, large, { a: 2 }]) ids.push((await shop.record(fields)).id);
  await ok(shop.admin.post("/api/channels/news/messages", large));
  const saved = new Map(await contentsOf(shop));
  const file = await backUp(shop);
  await shop.record({ name: "Newer than the backup" });
  for (const id of ids) await ok(shop.admin.patch(`${PRODUCTS}/${id}`, { b: "changed" }));
  const live = new Map(await contentsOf(shop));

  // A key's daily limit stops it before each of its calls in turn.
  const restoredCounts = new Set();
  for (let calls = 1, code = 1; code !== 0; calls++) {
    expect(calls).toBeLessThan(12);
    ({ code } = await runCommand((await shop.apiKey({ rateLimitPerDay: calls })).caller, ["restore", file]));
    const now = new Map(await contentsOf(shop));
    expect(now.size).toBe(live.size);
    for (const [place, digest] of live) expect([digest, saved.get(place) ?? digest]).toContain(now.get(place));
    restoredCounts.add([...live].filter(([place, digest]) => now.get(place) !== digest).length);
  }
  expect([...restoredCounts]).toEqual([0, 1, 2, 3]);
});
