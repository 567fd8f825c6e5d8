import { describe, expect, test } from "vitest";
import { planImport } from "../../src/sheets/index.ts";

/** In pieces of three bytes, so that every character, quote and line end is cut somewhere. */
const plan = (content, options, name = "products.csv") =>
  planImport(
    {
      name,
      async *open() {
        const bytes = Buffer.from(content);
        for (let at = 0; at < bytes.length; at += 3) yield bytes.subarray(at, at + 3);
      },
    },
    options,
  );
const read = async (...args) => (await plan(...args)).samples.map((text) => JSON.parse(text));
const column = (...cells) => `name;value\n${cells.map((cell) => `a;${cell}`).join("\n")}`;
const valuesOf = async (cells, options) => (await read(column(...cells), options)).map(({ value }) => value);
const bytes = (text) => Buffer.from(text, "latin1");

describe("one table, however it is saved", () => {
  const HEADER = "Product Name,Price,In Stock\n";
  const ROWS = '"Café, ""€""\nmug",1234.5,true\nHat,2,false\n';
  const CSV = HEADER + ROWS;
  const RECORDS = [
    { product_name: 'Café, "€"\nmug', price: 1234.5, in_stock: true },
    { product_name: "Hat", price: 2, in_stock: false },
  ];
  const splitAt = (mark) => CSV.replace(/,(?! )/g, mark);
  const JSON_LINES = RECORDS.map((record) => JSON.stringify(record)).join("\r\n");

  test.each(
    Object.entries({
      "a byte-order mark": `\ufeff${CSV}`,
      "UTF-16 with tabs": Buffer.from(`\ufeff${splitAt("\t")}`, "utf16le"),
      "UTF-16 without a mark": Buffer.from(CSV, "utf16le").swap16(),
      "windows-1252": bytes(CSV.replace("€", "\x80")),
      "accents apart": CSV.normalize("NFD"),
      CRLF: CSV.replaceAll("\n", "\r\n"),
      CR: CSV.replaceAll("\n", "\r"),
      "mixed line ends, and none at the end": CSV.replace("\n", "\r\n").trim(),
      "semicolons and decimal commas": splitAt(";").replace("1234.5", "1.234,50"),
      "a sep= line": `sep=|\n${splitAt("|")}`,
      "spaces after commas": 'Price, Product Name, In Stock\n1234.5, "Café, ""€""\nmug", TRUE\n2, Hat , False',
      "a title": `Spring, 2026\n\n${CSV}`,
      "details above": `Exported:,2026-01-01,\nBy:,Shop,\n${CSV}`,
      "empty rows": `\n${HEADER}  \n,,\n${ROWS},,\n\n`,
      "an empty last column": CSV.replace(/(Stock|true|false)\n/g, "$1,\n"),
      "a JSON list": JSON.stringify(RECORDS, null, 2),
      "JSON Lines": `\ufeff${JSON_LINES}\n\n`,
    }),
  )("%s", async (_, content) => expect(await read(content)).toEqual(RECORDS));

  test("a JSON list inside an object", async () =>
    expect(await read(JSON.stringify({ products: RECORDS }), {}, "a.JSON")).toEqual(RECORDS));
});

test("headers become distinct fields", async () => {
  const { columns } = await plan(
    "Body (HTML),Price,price!,price_2,,Цена ₽,unitCost,ID,createdAt\na,1,2,3,4,5,6,7,2026-01-01",
  );
  expect(columns.map(({ field }) => field).join(" ")).toBe(
    "body_html price price_3 price_2 column_5 цена unit_cost id createdAt",
  );
});

test.each([
  [
    ["007", "12"],
    ["007", "12"],
  ],
  [
    ["4006381333931", "1"],
    ["4006381333931", "1"],
  ],
  [
    ["+4930123", "12E3"],
    ["+4930123", "12E3"],
  ],
  [
    ["'4006381333931", "'=1", "'Tis"],
    ["4006381333931", "=1", "'Tis"],
  ],
  [
    ["1", "", "n/a"],
    ["1", undefined, "n/a"],
  ],
  [
    ["1.234", "2.5"],
    [1.234, 2.5],
  ],
  [
    ["1.234", "2,5", "1\u00a0000,5"],
    [1234, 2.5, 1000.5],
  ],
  [
    ["1,234,567", "1.5E+3", "−2", "(3.50)", "１２"],
    [1234567, 1500, -2, -3.5, 12],
  ],
  [
    ["$5", "-$1,200.50"],
    [5, -1200.5],
  ],
  [
    ["$5", "€5"],
    ["$5", "€5"],
  ],
  [
    ["01/02/2024", "1/31/2024 2:05 PM"],
    ["2024-01-02", "2024-01-31T14:05:00"],
  ],
  [
    ["01.02.2024", "3 Mar 2024", "2024/1/5"],
    ["2024-02-01", "2024-03-03", "2024-01-05"],
  ],
  [
    ["1.2.10", "1.2.11"],
    ["1.2.10", "1.2.11"],
  ],
])("the cells %j are %j", async (cells, values) => expect(await valuesOf(cells)).toEqual(values));

test.each([
  [column("1.234"), 2, { decimal: "," }, 1234],
  [column("01/02/2024"), 2, { dates: "dmy" }, "2024-02-01"],
  [bytes(column("\xcc\xee\xf1\xea\xe2\xe0")), 2, { encoding: "windows-1251" }, "Москва"],
  [bytes(column("Bia\xb3y")), 2, { encoding: "windows-1250" }, "Biały"],
  [bytes(column("\xe8erven\xfd")), 2, { encoding: "windows-1250" }, "červený"],
  ["name,value\n,kg\na,1\nb,2", 2, { skipLines: [2] }, 1],
  ["name,value\na,1\nTotal,1", 3, { skipLines: [3] }, 1],
  ["a;value,b\nx;1,y", undefined, { delimiter: ";", fields: { value_b: "value" } }, "1,y"],
  ["Report,2026\nname,value\na,1", 1, { headerLine: 2 }, 1],
])("what is ambiguous is refused, until an option settles it (%#)", async (content, line, options, value) => {
  await expect(plan(content)).rejects.toMatchObject({ line, option: Object.keys(options)[0] });
  expect((await read(content, options))[0].value).toBe(value);
});

test.each([
  [bytes(column("Größe")), /windows-1252, line 2 has ".*ö/],
  [column(1, 2, "#REF!"), /value is text although it holds numbers, since line 4 has "#REF!"/],
  [column("5 kg"), /set its type to number/],
  [column("4.00638E+12"), /lost digits/],
  ["a;b\n1.200;2,5", /read as 1200, to agree with b/],
  ['a,b\n"38,40",2.5', /a is text/],
  ["a,b,c\nx,y,z\nx,y", /Line 3 has fewer cells/],
  ['[{"price":"5"}]', /price is text/],
])("what may surprise is noted (%#)", async (content, note) =>
  expect((await plan(content)).notes.join()).toMatch(note),
);

test("a type can be chosen", async () => {
  expect(await valuesOf(["007", "5 kg"], { types: { value: "number" } })).toEqual([7, 5]);
  expect(await valuesOf(["45366", "31/1/24"], { types: { value: "date" } })).toEqual(["2024-03-15", "2024-01-31"]);
  expect(await read('{"a":"5","b":6,"c":7}', { types: { a: "number", b: "text", c: "skip" } })).toEqual([
    { a: 5, b: "6" },
  ]);
});

test.each([
  ["", /empty/],
  ["PK\x03\x04", /workbook.*CSV/],
  ['a,b\n"x\ny",1\n"open,2\nz,3', /^Line 4: a quoted cell/],
  ["a,b\nx,1\nx,1\nx,y,2", /^Line 4: "2" stands beyond/],
  [Buffer.concat([Buffer.from("a\né\n"), bytes("é")]), /^Line 3: this is not utf-8/],
  ["id,b\n1,x\n1,y", /^Line 3: id "1" is on line 2/],
  ["id,b\ngid://1,x", /^Line 2: .* cannot be an id/],
  ["createdAt,b\n2026-02-30,x", /^Line 2: .* is not a date/],
  ["a,b\nx,1\n,2", /^Line 3: a is the key/, { key: "a" }],
  ["a,b\nx,1", /^Line 2: "x" in a is not a number/, { types: { a: "number" } }],
  ["a,b\nx,1", /no column "c"/, { types: { c: "text" } }],
  ["a,b\nx,1", /Two columns would be b/, { fields: { a: "b" } }],
  ['[{"a":1},\n{"a":NaN}]', /^Line 2: record 2 is not valid JSON/],
  ['[{"a":1},\n{"a":2}', /^Line 2: .*cut off/],
  ['[{"a":1},\n5]', /^Line 2: a record must be a JSON object/],
  ['{"a":1}\n{"a":1,"a":2}', /^Line 2: "a" is given twice/],
  ['{"a":1}\n{"a":1.0}', /^Line 2: a "1.0" is on line 1/, { key: "a" }],
])("a fault is named (%#)", (content, message, options) => expect(plan(content, options)).rejects.toThrow(message));

test("the guards that shops write are removed", async () => {
  expect(await valuesOf(["5", "'-3", "20"])).toEqual([5, -3, 20]);
  expect(await valuesOf(["'-1.5", "'-2"])).toEqual([-1.5, -2]);
  expect(await valuesOf(["'-007", "'- new"])).toEqual(["-007", "- new"]);
  expect(await valuesOf(['="007"', '"=""12"""', '=""', '="a"&"b"'])).toEqual(["007", "12", undefined, '="a"&"b"']);
  expect(await valuesOf(['="12"'])).toEqual(["12"]);
});

describe.each(["a.tsv", "a.txt"])("quotes in %s", (name) => {
  const tsv = (titles) => `sku\ttitle\tprice\n${titles.map((title, at) => `S${at}\t${title}\t5\n`).join("")}`;
  const titlesOf = async (titles, options) => (await read(tsv(titles), options, name)).map(({ title }) => title);

  test.each([
    [['"Classic" mug', "Plate, flat", "Bowl, deep"]],
    [['"Classic mug', "Plate", 'Monitor 27"']],
    [['"Classic mug', "Plate"]],
    [['"Best"', '"Classic" mug']],
  ])("%j stand as they are", async (titles) => expect(await titlesOf(titles)).toEqual(titles));

  test("a spreadsheet's enclose cells", async () => {
    expect(await titlesOf(['"""Classic"" mug"', '"Two\nlines"'])).toEqual(['"Classic" mug', "Two\nlines"]);
    await expect(titlesOf(['"Two\nlines"', '"Cut off'])).rejects.toThrow(/^Line 4: a quoted cell/);
    expect(await titlesOf(['"Best"'], { quotes: "none" })).toEqual(['"Best"']);
  });
});
