import fc from "fast-check";
import { expect, test } from "vitest";
import { fileOf, runCommand } from "../../support/file-commands.js";
import { ok } from "../../support/http.js";
import { useGateway } from "../../support/suite.js";
import { PRODUCTS } from "../../support/workspace.js";

const { shop } = await useGateway();

const importing = (path, ...flags) => runCommand(shop.admin, ["import", path, "--entity", "products", ...flags]);
const exporting = (entity, ...flags) => runCommand(shop.admin, ["export", "--entity", entity, ...flags]);
const listed = (query) => ok(shop.admin.get(`${PRODUCTS}?${new URLSearchParams(query)}`));
const numbered = (count) =>
  `SKU,Price\n${Array.from({ length: count }, (_, index) => `S${index},${index}\n`).join("")}`;

test("a catalogue with variant and image rows is imported, and can be filtered by price", async () => {
  const file = fileOf(
    'Handle,Body (HTML),Published,Variant Price,Image\nmug,"<p>A\n""mug""</p>",TRUE,9.50,a.jpg\nmug,,,12,\nmug,,,,b.jpg\n',
  );
  expect((await importing(file, "--dry-run")).stdout).toMatch(/Variant Price +variant_price +number/);
  expect((await importing(file, "--key", "handle")).stderr).toMatch(/Line 4: handle "mug" is on line 2 too/);
  expect((await listed()).total).toBe(0);

  expect((await importing(file)).stdout).toContain("3 created, 0 updated");
  expect((await listed({ filters: "variant_price < 10" })).items).toMatchObject([
    { body_html: '<p>A\n"mug"</p>', published: true, variant_price: 9.5 },
  ]);
});

test("a repeat with a key updates, and a key that is twice in the file stops it before any write", async () => {
  const refusal = await importing(fileOf(`${numbered(1200)}S3,1\n`), "--key", "sku");
  expect(refusal).toMatchObject({ code: 1, stderr: expect.stringMatching(/Line 1202: .* on line 5/) });
  expect((await importing(fileOf(numbered(1100)), "--key", "SKU")).stdout).toContain("1100 created, 0 updated");
  expect((await importing(fileOf(numbered(1200)), "--key", "sku")).stdout).toContain("100 created, 1100 updated");
});

test("an import that stops says what is stored, and goes on from there", async () => {
  const twin = await shop.record({ sku: "S1100" });
  await shop.record({ sku: "S1100" });
  const file = fileOf(numbered(1200));
  const { code, stderr } = await importing(file, "--key=sku");
  expect(code).toBe(1);
  expect(stderr).toMatch(/Line 1102: sku belongs to several.*first 1,000 of 1,200.*--resume-after 1000/s);

  await ok(shop.admin.delete(`${PRODUCTS}/${twin.id}`));
  expect((await importing(file, "--key=sku", "--resume-after=1000")).stdout).toContain("199 created, 1 updated");
  expect((await listed()).total).toBe(1200);
});

const TEXTS = [
  ...["", " ", "=1+1", " @a", "-5", "'", "'a", "007", "12", "1,5", "1.234", "$5", "5 kg", "TRUE", "null", "[1]", "{"],
  ...["a\r\nb", "a\rb", 'a, "b"', "a;=b", "e\u0301", "01/02/2024", "2024-01-02", "2024-01-02 ", "Total", "\ufeffa"],
];

test.each(["csv", "jsonl"])("an export as %s imports back to the same values", async (format) => {
  const values = fc.sample(fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.string()), { seed: 13, numRuns: 200 });
  const records = [
    ...values.map((value) => ({ mixed: value, text: typeof value === "string" ? value : null })),
    ...TEXTS.map((text, index) => ({ id: `${index}`, text, [`only${index}`]: text })),
    { customerId: 1.234, "=Odd, name": true, Title: "x", long: "LONG" },
  ];
  const content = JSON.stringify(records).replace('"LONG"', "12345678901234567890.10");
  expect((await importing(fileOf(content, "a.json"))).code).toBe(0);

  const file = fileOf((await exporting("products", "--format", format)).stdout, `a.${format}`);
  expect(await runCommand(shop.admin, ["import", file, "--entity", "copy"])).toMatchObject({ code: 0, stderr: "" });
  const [original, copy] = [(await exporting("products")).stdout, (await exporting("copy")).stdout];
  const parsed = (text) => text.trim().split("\n").map(JSON.parse);
  expect(parsed(copy)).toEqual(parsed(original));
  expect(parsed(copy)).toMatchObject(JSON.parse(content));
  expect(copy).toContain('"long":12345678901234567890.10');
});

test("a CSV export has the fields of every page, guards formulas, and ends quietly at a closed pipe", async () => {
  await importing(fileOf(numbered(2500)));
  await shop.record({ price: -5, note: "=1+1" });
  const lines = (await exporting("products", "--format=csv")).stdout.trim().split("\r\n");
  expect(lines).toHaveLength(2502);
  expect(lines[0]).toBe("id,sku,price,note,createdAt,updatedAt");
  expect(lines.at(-1)).toContain(",,-5,'=1+1,");

  const running = exporting("products");
  running.child.stdout.once("data", () => running.child.stdout.destroy());
  expect(await running).toMatchObject({ code: 0, stderr: "" });
});
