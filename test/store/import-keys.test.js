import fc from "fast-check";
import { expect, test } from "vitest";
import { Client } from "../../src/client/index.ts";
import { openEntity, planImport, runImport } from "../../src/sheets/index.ts";
import { fileOf, runCommand } from "../support/file-commands.js";
import { ok } from "../support/http.js";
import { useGateway } from "../support/suite.js";

const { gateway, shop } = await useGateway();

const send = (records, key, entity = "products") => shop.admin.post(`/api/entities/${entity}/import`, { records, key });
const stored = (entity = "products") => ok(shop.admin.get(`/api/entities/${entity}/export`));
const valuesOf = async (field, entity) => (await stored(entity)).map((record) => record[field]);
const command = (content, ...flags) =>
  runCommand(shop.admin, ["import", fileOf(content), "--entity", "products", ...flags]);

/** As the command and the panel do it. Gives the notes. */
async function importing(content, options, entity = "products") {
  const client = new Client({ url: shop.admin.url, credential: shop.admin.headers.Authorization.split(" ")[1] });
  const file = { name: "file", open: () => [Buffer.from(content)] };
  const plan = await planImport(file, options, undefined, await openEntity(client, entity));
  await runImport(client, entity, file, plan);
  return plan.notes.join("\n");
}
const bySku = { key: "sku" };

test("a key matches its number and its text alike, and keeps its spelling", async () => {
  await importing("sku\n100\n200\n10.1", bySku);
  await importing("sku\n100\n200\n200-B", bySku);
  expect(await valuesOf("sku")).toEqual([100, 200, 10.1, "200-B"]);
  const before = await stored();
  await gateway.advance(1000);
  await importing("sku\n100\n200\n200-B", bySku);
  expect(await stored()).toEqual(before);

  expect(await importing("sku\n10.10\n10.1", bySku)).toMatch(/keep its spelling: line 2 has "10.10"/);
  expect(await valuesOf("sku")).toEqual([100, 200, 10.1, "200-B", "10.10"]);
});

test.each([
  ["1.50", 1.5],
  ["1,000", 1000],
  ["$5", 5],
  ["TRUE", true],
  ["31/01/2024", "2024-01-31"],
  ['="007"', '="007"'],
])("the key %s finds the record that holds it as %s", async (cell, sku) => {
  await ok(send([{ sku, name: "Mug" }, { sku: "other" }]));
  const before = await stored();
  await gateway.advance(1000);
  expect(await importing(`sku;name\n${cell};Mug`, bySku)).toContain("stored in another spelling");
  expect(await stored()).toEqual(before);
});

test("a key that may be a stored number or a new one is refused, and either advice works", async () => {
  await ok(send([1.5, 2.5].map((sku) => ({ sku, name: "Mug" }))));
  const before = await stored();
  expect((await command("sku,name\n3,Cup\n1.50,Lamp", "--key=sku")).stderr).toMatch(
    /Line 3: sku "1.50" may be .* 1.5, .*Use --type sku=number or --type sku=text/,
  );
  await expect(importing("sku,name\n1.50,Mug\n1.500,Mug", bySku)).rejects.toMatchObject({ choices: ["sku=text"] });
  await expect(importing("sku,name\n1.50,Lamp\nA,Mug", bySku)).rejects.toMatchObject({ choices: ["sku=text"] });
  expect(await stored()).toEqual(before);

  await importing("sku,name\n1.50,Lamp", { ...bySku, types: { sku: "number" } });
  await importing("sku,name\n2.50,Cup", { ...bySku, types: { sku: "text" } });
  await importing("sku,name\n2.50,Jug\n1.50,Lamp\nA,Pot", bySku);
  expect((await stored()).map(({ sku, name }) => [sku, name])).toEqual([
    [1.5, "Lamp"],
    [2.5, "Mug"],
    ["2.50", "Jug"],
    ["A", "Pot"],
  ]);
});

test("the route also matches a number and its text, where a key of the same type comes first", async () => {
  await ok(send([{ sku: 100 }, { sku: "200" }, { sku: 10.1 }, { sku: 7 }, { sku: "7" }]));
  const records = [{ sku: "100" }, { sku: 200 }, { sku: "10.10" }, { sku: "0100" }, { sku: "7", n: 1 }];
  expect(await ok(send(records, "sku"))).toEqual({ created: 2, updated: 3 });
  expect((await stored()).filter(({ n }) => n)).toMatchObject([{ sku: "7" }]);
  expect(await ok(send([{ sku: "10.1" }, { sku: 10.1 }], "sku"))).toEqual({ created: 1, updated: 1 });
  await expect(importing('[{"sku":5},{"sku":"5"}]', bySku)).rejects.toThrow(/one record would overwrite/);
});

test("a key is not made again because the look-up was crowded by another", async () => {
  await ok(send([...Array(5).fill({ sku: 10.1 }), { sku: "A" }]));
  expect(await send([{ sku: "10.10" }, { sku: "A" }], "sku")).toMatchObject({ status: 409 });
});

test("a key of dates finds stored dates, and is refused where one odd cell would hide them", async () => {
  await shop.record({ day: "2024-01-31" });
  await importing("day\n31/01/2024", { key: "day" });
  const odd = "day\n31/01/2024\nsoon";
  expect((await command(odd, "--key=day")).stderr).toContain("Use --type day=text");
  expect(await valuesOf("day")).toEqual(["2024-01-31"]);
  expect((await command(odd, "--key=day", "--type", "day=text")).code).toBe(0);
});

test("the same file twice, or files that overlap, never double a key", async () => {
  const SKUS = [
    ...["100", "200", "-3", "0", "10.1", "10.10", "1.234", "1,000", "1000", "1e3", "007", "7", "$5", "200-B"],
    ...["12345678901234567890", "12345678901234567891", "true", "TRUE", "31/01/2024", "a", "A"],
  ];
  const isLiteral = (sku) => /^(?:-?(?:0|[1-9]\d*)(?:\.\d*[1-9])?|true)$/.test(sku);
  const typed = (sku) => `{"sku":${isLiteral(sku) ? sku : `"${sku}"`}}`;
  const WAYS = {
    // Here each spelling is a key of its own, which is the answer to give where the importer asks.
    csv(skus, entity) {
      const file = `sku;name\n${skus.map((sku) => `${sku};of ${sku}`).join("\n")}`;
      return importing(file, bySku, entity).catch((error) => {
        expect(error.message).toContain("may be the record");
        return importing(file, { ...bySku, types: { sku: "text" } }, entity);
      });
    },
    texts: (skus, entity) => importing(JSON.stringify(skus.map((sku) => ({ sku }))), bySku, entity),
    values: (skus, entity) => importing(skus.map(typed).join("\n"), bySku, entity),
    route: (skus, entity) =>
      ok(shop.admin.post(`/api/entities/${entity}/import`, `{"key":"sku","records":[${skus.map(typed)}]}`)),
  };
  const filesOf = (pool) =>
    fc.array(fc.tuple(fc.constantFrom("csv", ...Object.keys(WAYS)), fc.shuffledSubarray(pool, { minLength: 1 })), {
      minLength: 2,
      maxLength: 3,
    });
  let run = 0;
  await fc.assert(
    fc.asyncProperty(fc.shuffledSubarray(SKUS, { minLength: 2, maxLength: 5 }).chain(filesOf), async (files) => {
      const entity = `run${run++}`;
      for (const [way, skus] of [...files, files[0]]) await WAYS[way](skus, entity);
      const { text } = await shop.admin.get(`/api/entities/${entity}/export`);
      const spellings = [...text.matchAll(/"sku":(?:"([^"]*)"|([^,]*))/g)].map((found) => found[1] ?? found[2]);
      expect(spellings.sort()).toEqual([...new Set(files.flatMap(([, skus]) => skus))].sort());
    }),
    { seed: 19, numRuns: 40 },
  );
});

test("a column takes the entity's type where its cells fit, in a dry run too", async () => {
  const first = { zip: "D-1", code: "x", ean: 1, on: true, day: "2024-01-01", tags: ["a"], stock: 1, size: 1 };
  await shop.record(first);
  const file = 'zip,code,ean,on,day,tags,stock,size\n20095,1.234,4006381333931,no,31/1/24,"[""b""]",n/a,007';
  expect((await command(file, "--dry-run")).stdout).toMatch(/zip is read as text.*--type zip=number.*"zip":"20095"/s);
  expect(await importing(file)).toContain('stock is number in products, but text in this file, since line 2 has "n/a"');
  expect(await stored()).toMatchObject([
    first,
    { zip: "20095", code: "1.234", ean: 4006381333931, on: false, day: "2024-01-31", tags: ["b"], size: "007" },
  ]);

  await importing("zip,name\n1,a", { types: { zip: "number" } });
  await importing("id,code,createdAt,updatedAt\nx,2,,\n");
  expect((await stored()).slice(2)).toMatchObject([{ zip: 1 }, { code: 2 }]);
});

test("a dry run does without a gateway that refuses it", async () => {
  const stranger = { url: shop.admin.url, headers: { Authorization: "Bearer wrong" } };
  expect(await runCommand(stranger, ["import", fileOf("zip\n1"), "--entity", "a", "--dry-run"])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("The entity was not read"),
  });
});

test.each(["csv", "jsonl"])("of an edited export as %s, only what changes gets the present time", async (format) => {
  const updatedAt = "2020-01-01T00:00:00.000Z";
  await ok(send(["a", "b", "c", "d"].map((id, at) => ({ id, price: 101 + at, updatedAt }))));
  const { stdout } = await runCommand(shop.admin, ["export", "--entity=products", "--format", format]);
  const edited = await ok(shop.admin.patch("/api/entities/products/records/c", { price: 1 }));
  await ok(shop.admin.delete("/api/entities/products/records/d"));
  await gateway.advance(1000);

  expect(await importing(stdout.replace("101,", "99,"))).toContain("1 row is older than the stored record");
  const [a, b, c, d] = await stored();
  expect([a.price, c.price, b.updatedAt, d.updatedAt]).toEqual([99, 103, updatedAt, updatedAt]);
  expect([a.updatedAt > edited.updatedAt, c.updatedAt > edited.updatedAt]).toEqual([true, true]);

  await ok(send([{ id: "a", price: 5, updatedAt }]));
  expect((await stored())[0].updatedAt).toBe(updatedAt);
});

test("an empty cell clears a value only with the flag that a note names", async () => {
  await ok(send([{ sku: "A", sale: 5, name: "Mug" }, { sku: "B" }]));
  const before = await stored();
  await gateway.advance(1000);
  const file = "sku,sale\nA,\nB,\nC,";
  expect((await command(file, "--key=sku")).stdout).toMatch(/Empty cells in sale .*--clear-empty/);
  expect(await valuesOf("sale")).toEqual([5, undefined, undefined]);
  expect((await command(file, "--key=sku", "--clear-empty")).stdout).toContain("clear 1 stored value.");
  expect(await valuesOf("sale")).toEqual([null, undefined, undefined]);
  expect(await stored()).toMatchObject([{ name: "Mug" }, before[1], {}]);
});

test("a renamed id column is imported, and stays the key if it can", async () => {
  expect((await command("id,name\n1,a\n1,b", "--field", "id=source_id")).stdout).toContain("2 created");
  for (const _ of [1, 2]) await importing("id\ngid://1", { fields: { id: "source_id" } }, "others");
  expect(await valuesOf("source_id", "others")).toEqual(["gid://1"]);
});
