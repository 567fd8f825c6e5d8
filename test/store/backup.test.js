import { existsSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { answersOf, fillAwkwardly } from "../support/awkward-shop.js";
import { temporaryFolder } from "../support/dev.js";
import { runCommand } from "../support/file-commands.js";
import { ok } from "../support/http.js";
import { useGateway } from "../support/suite.js";
import { createWorkspace, PRODUCTS } from "../support/workspace.js";

const { gateway, shop } = await useGateway();
const folder = temporaryFolder();
afterAll(() => rmSync(folder, { recursive: true, force: true }));
const file = join(folder, "backup.jsonl");

const expectSame = async (other, expected) =>
  expect((await answersOf(other)).map((text, index) => text === expected[index])).toEqual(expected.map(() => true));

test("a restore gives the same bytes in another tenant, and in the same one after damage", async () => {
  await fillAwkwardly(shop);
  const before = await answersOf(shop);
  expect(await runCommand(shop.admin, ["backup", file])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("products: 1,200"),
  });
  expect(statSync(file).mode & 0o077).toBe(0);

  const other = await createWorkspace(gateway);
  expect(await runCommand(gateway.operator, ["restore", file, "--tenant", other.slug])).toMatchObject({
    code: 0,
    stderr: "",
  });
  await expectSame(other, before);

  const [first, second] = JSON.parse(before[5]).data.items;
  await ok(shop.admin.delete(`${PRODUCTS}/${first.id}`));
  await ok(shop.admin.patch(`${PRODUCTS}/${second.id}`, { added: 1, price: 9 }));
  expect((await runCommand(shop.admin, ["restore", file])).code).toBe(0);
  await expectSame(shop, before);
});

test("an interrupted restore says so, and can be repeated", async () => {
  await fillAwkwardly(shop);
  await runCommand(shop.admin, ["backup", file]);
  const other = await createWorkspace(gateway);
  const { caller } = await other.apiKey({ rateLimitPerDay: 7 });
  expect(await runCommand(caller, ["restore", file])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("safe to run this again"),
  });
  expect((await runCommand(other.admin, ["restore", file])).code).toBe(0);
  await expectSame(other, await answersOf(shop));
});

test.each([
  ["cut off", (text) => text.slice(0, text.lastIndexOf("{"))],
  ["cut off", (text) => text.slice(0, -120)],
  ["cut off", () => ""],
  ["checksum", (text) => text.replace("Mug", "Jug")],
  ["after its end", (text) => text + text],
  ["use import", () => "name,price\n"],
])("a file that is damaged (%s) is refused before anything is written", async (problem, damage) => {
  await shop.record({ name: "Mug" });
  await runCommand(shop.admin, ["backup", file]);
  writeFileSync(file, damage(readFileSync(file, "utf8")));
  const other = await createWorkspace(gateway);
  expect(await runCommand(other.admin, ["restore", file])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(problem),
  });
  expect(await ok(other.admin.get("/api/entities"))).toEqual([]);
});

test("a backup that fails leaves the earlier one, and only an admin makes one", async () => {
  await shop.record({ name: "Mug" });
  writeFileSync(file, "earlier");
  for (const [{ caller }, problem] of [
    [await shop.apiKey({ rateLimitPerDay: 1 }), "requests a day"],
    [await shop.platformKey({ "*": ["read"] }), "must be an API key"],
    [{ caller: gateway.operator }, "--tenant"],
  ]) {
    expect(await runCommand(caller, ["backup", file])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(problem),
    });
  }
  expect([readFileSync(file, "utf8"), existsSync(`${file}.unfinished`)]).toEqual(["earlier", false]);
  expect((await runCommand(shop.admin, ["backup", join(folder, "missing/file")])).stderr).toMatch(
    /^fyso-gateway: .*cannot be used/,
  );
});
