import { parseArgs } from "node:util";
import { expect, test } from "vitest";
import { adviceOn, READING_FLAGS, readOptions } from "../../src/cli/transfer/import-flags.ts";
import { planImport } from "../../src/sheets/index.ts";

const plan = (content, args) =>
  planImport(
    { name: "products.csv", open: () => [Buffer.from(content, "latin1")] },
    readOptions(parseArgs({ args, options: READING_FLAGS }).values),
  );

/** Each flag that a message offers, as a shell would split it. */
const flagsIn = (message) =>
  [...message.matchAll(/(--[a-z-]+) (?:"([^"]*)"|([^\s)]+))/g)].map(([, flag, quoted, bare]) => [flag, quoted ?? bare]);

test.each([
  ["a repeated id", "id,b\n1,x\n1,y"],
  ["a repeated ID", "ID,b\n1,x\n1,y"],
  ["a repeated id beside a key", "id,b\n1,x\n1,y", "--key=b"],
  ["a repeated id beside source_id", "id,source_id\n1,x\n1,y"],
  ["a repeated id with gaps", "id,b\n1,x\n,z\n1,y"],
  ["a repeated id in two columns", "id,id\n1,x\n1,y"],
  ["a repeated id in JSON", '{"id":1}\n{"id":"1"}'],
  ["a repeated id in an export", "id,createdAt,updatedAt\na,,\na,,\n"],
  ["a repeated column that was renamed to id", "SKU,b\n1,x\n1,y", "--field=SKU=id"],
  ["an id that fits no path", "id,b\ngid://1,x\n,y"],
  ["such an id as the chosen key", "ID,b\ngid://1,x", "--key=ID"],
  ["such an id as the key by its field", "ID,b\ngid://1,x", "--key=id"],
  ["a repeated Handle", "Handle,Variant Price\na,1\na,2", "--key=handle"],
  ["a column named as a group's list", "a,Images,source_images\nx,y,z", "--group-by=a"],
  ["a decimal mark", "a;b\nx;1.234"],
  ["an order of dates", "a;b\nx;01/02/2024"],
  ["a delimiter", "a;b|c\nx;1|y"],
  ["a code page", "a;b\nx;Bia\xb3y\xff"],
  ["an unknown encoding", "a;b\nx;\xc3\xa9", "--encoding=unicode9"],
  ["a row of units", "name,value\n,kg\na,1\nb,2"],
  ["a second header", "A,B,C,,\nname,w,h,d,e\na,1,2,3,4\nb,1,2,3,4"],
  ["a row of totals", "name,value\na,1\nTotal,1"],
  ["a header with a value", "Report,2026\nname,value\na,1"],
  ["no header", "a,1.5\nb,2.5\nc,3.5"],
])("every flag that is advised for %s works", async (_, content, ...args) => {
  const refusal = await plan(content, args).catch((error) => error);
  const advised = flagsIn(adviceOn(refusal));
  expect(advised).not.toEqual([]);
  for (const flag of advised) expect((await plan(content, [...args, ...flag])).count).toBeGreaterThan(0);
});

test("no other name is advised for a repeated id that was chosen as the key", async () =>
  expect(adviceOn(await plan("id,b\n1,x\n1,y", ["--key=id"]).catch((error) => error))).toBe(" See --key."));

test.each([
  ['name,size\na,"38,40"\nb,"42,44"', [], { size: "38,40" }],
  ['name,related\na,"741,742,743"', [], { related: "741,742,743" }],
  ["sku,b\n1.50,x", ["--key=sku"], { sku: 1.5 }],
  ['a,b,c\nx,"Classic mug,1\ny,Monitor 27",2', [], { b: '"Classic mug' }],
  ["name,value\n,kg\na,1\nb,2\nTotal,3", ["--skip-lines=2"], { name: "b" }],
])("the flag that a note names works (%#)", async (content, args, record) => {
  const [flag] = flagsIn((await plan(content, args)).notes.join());
  const { samples, notes } = await plan(content, [...args, ...flag]);
  expect(samples.map((text) => JSON.parse(text))).toContainEqual(expect.objectContaining(record));
  expect(flagsIn(notes.join())).toEqual([]);
});
