import fc from "fast-check";
import { expect, test } from "vitest";
import { plannedRecords } from "../../src/sheets/grouping/records.ts";
import { planImport } from "../../src/sheets/index.ts";

const sourceOf = (content, name = "products.csv") => ({ name, open: () => [Buffer.from(content)] });

async function read(content, options = {}, name = undefined) {
  const file = sourceOf(content, name);
  const plan = await planImport(file, { groupBy: "Handle", ...options });
  const records = await Array.fromAsync(plannedRecords(file, plan), ({ text }) => JSON.parse(text));
  return { records, notes: plan.notes.join("\n") };
}

const HEADER = "Handle,Title,Option1 Name,Option1 Value,Variant Price,Image Src";
const shopify = (...rows) => [HEADER, ...rows].join("\n");

test("a product's rows make one record, wherever they stand", async () => {
  const { records, notes } = await read(
    shopify("top,Top,Size,Small,60,front.jpg", "mug,Mug,,,9,", "top,,,Large,65,", "top,,,,,back.jpg"),
  );
  expect(records).toEqual([
    { handle: "mug", title: "Mug", variant_price: 9, variants: [{ variant_price: 9 }], images: [] },
    {
      ...{ handle: "top", title: "Top", option1_name: "Size" },
      ...{ option1_value: "Small", variant_price: 60, image_src: "front.jpg" },
      variants: [
        { option1_value: "Small", variant_price: 60 },
        { option1_value: "Large", variant_price: 65 },
      ],
      images: [{ image_src: "front.jpg" }, { image_src: "back.jpg" }],
    },
  ]);
  expect(notes).not.toMatch(/Shopify|disagree|no key/);
});

test("a later row fills a gap, and keeps a value that disagrees", async () => {
  const { records, notes } = await read(shopify("a,,,,,1.jpg", "a,Top,,S,1,", "a,Shirt,,M,2,", "a,Vest,,,,2.jpg"));
  expect(records).toMatchObject([
    {
      title: "Top",
      variants: [{ option1_value: "S" }, { option1_value: "M", title: "Shirt" }],
      images: [{ image_src: "1.jpg" }, { image_src: "2.jpg", title: "Vest" }],
    },
  ]);
  expect(notes).toContain("disagree: title on line 4");
});

test("an image's row that repeats the first row's cells is no variant", async () => {
  const { records } = await read("Handle,Title,Brand,SKU,Image Src\na,Top,Acme,A1,1.jpg\na,Top,Acme,,2.jpg");
  expect(records[0].variants).toEqual([{ brand: "Acme", sku: "A1" }]);
  expect(records[0].images).toHaveLength(2);
});

test("in another kind of file every row is a variant, with its own image and even if it repeats", async () => {
  const { records } = await read("Order,Qty,Image\n7,1,a.jpg\n7,1,b.jpg\n7,1,b.jpg", { groupBy: "order" });
  expect(records[0].variants).toEqual(["a.jpg", "b.jpg", "b.jpg"].map((image) => ({ qty: 1, image })));
  expect(records[0].images).toEqual([{ image: "a.jpg" }, { image: "b.jpg" }]);
});

test("renamed columns keep their lists, and JSON is grouped too", async () => {
  const fields = { Handle: "slug", Title: "name", "Image Src": "src" };
  expect((await read("Handle,Title,Image Src\na,Top,1.jpg\na,,2.jpg", { fields })).records).toEqual([
    { slug: "a", name: "Top", src: "1.jpg", images: [{ src: "1.jpg" }, { src: "2.jpg" }] },
  ]);
  expect((await read('[{"Handle":1,"n":[1]},{"Handle":"1","n":2}]', {}, "a.json")).records).toEqual([
    { Handle: 1, n: [1], variants: [{ n: [1] }, { n: 2 }] },
  ]);
});

test("every cell of any file is in its group's record", async () => {
  const fields = ["title", "option1_value", "brand", "image_src", "image"];
  const row = fc.tuple(fc.constantFrom("a", "b", "c"), ...fields.map(() => fc.constantFrom("", "", "x", "y", "z")));
  const holds = async (rows) => {
    const { records } = await read([["Handle", ...fields], ...rows].join("\n"), { headerLine: 1, skipLines: [] });
    for (const [handle, ...cells] of rows) {
      const [record, ...others] = records.filter((each) => each.handle === handle);
      expect(others).toEqual([]);
      const places = [record, ...record.variants, ...record.images];
      for (const [at, cell] of cells.entries())
        if (cell) expect(places.map((each) => each[fields[at]])).toContain(cell);
    }
  };
  await fc.assert(fc.asyncProperty(fc.array(row, { minLength: 1, maxLength: 8 }), holds), { seed: 23, numRuns: 200 });
});

const oneEach = (count) => Array.from({ length: count }, (_, index) => `h${index},x\n`).join("");
const wide = (count, handleOf) =>
  Array.from({ length: count }, (_, index) => `${handleOf(index)},${"x".repeat(100_000)}\n`).join("");

test.each([
  ["a blank value", () => shopify("a,Top,,S,1,", ",,,M,2,"), {}, /Line 3: the rows are grouped by handle/],
  ["a missing column", () => "SKU,Name\na,b", {}, /no column "Handle"/],
  ["another key", () => shopify("a,Top,,S,1,"), { key: "title" }, /grouped by handle, so that is the key/],
  ["a column named as a list", () => "Handle,Images\na,b", {}, /list named images/],
  ["a group over 1 MB", () => `Handle,Note\n${wide(11, () => "a")}`, {}, /Line 2: .*"a" make a record over/],
  ["too many unfinished groups", () => `Handle,Note\n${oneEach(20_001).repeat(2)}`, {}, /Line 20002: .*Sort/],
  ["too much in unfinished groups", () => `Handle,Note\n${wide(180, (at) => `h${at % 90}`)}`, {}, /Sort the file by/],
])("%s is refused", (_, content, options, message) => expect(read(content(), options)).rejects.toThrow(message));

test("a file that loses a row after its check sends no partial record", async () => {
  const plan = await planImport(sourceOf(shopify("a,Top,,S,1,", "a,,,M,2,")), { groupBy: "Handle" });
  await expect(plannedRecords(sourceOf(shopify("a,Top,,S,1,")), plan).next()).rejects.toThrow("has changed");
});

test("only a Shopify file gets the note that names the flag", async () => {
  expect((await read(shopify("a,Top,,S,1,"), { groupBy: undefined })).notes).toContain("(--group-by Handle).");
  expect((await read("Handle,Followers\nada,1", { groupBy: undefined })).notes).not.toContain("--group-by");
});
