import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, inject, onTestFinished, test } from "vitest";
import { answersOf, fillAwkwardly } from "../support/awkward-shop.js";
import { temporaryFolder } from "../support/dev.js";
import { runCommand } from "../support/file-commands.js";
import { ok } from "../support/http.js";
import { onPostgres } from "../support/postgres.js";
import { useGateway } from "../support/suite.js";
import { ORDERS, SHOPPER } from "../support/workspace.js";

// The first isolate is the gateway before the switch, and the second is the same gateway after it.
const { adjust, others } = onPostgres(inject("postgresUrl"));
const { gateway, shop } = await useGateway({
  isolates: 2,
  others,
  adjust: (worker, index) => (index ? adjust(worker) : worker),
});

test("a shop moves by backup, switch and restore, and its shoppers keep their orders", async () => {
  const folder = temporaryFolder();
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  await fillAwkwardly(shop);
  const shopper = await shop.user({ permissions: { entities: SHOPPER } });
  const order = await ok(shopper.caller.post(ORDERS, { items: [1] }));
  const before = await answersOf(shop);
  expect((await runCommand(shop.admin, ["backup", join(folder, "shop.jsonl")])).code).toBe(0);

  const admin = shop.admin.via(gateway.isolates[1]);
  expect(await ok(admin.get("/api/entities"))).toEqual([]);
  expect((await runCommand(admin, ["restore", join(folder, "shop.jsonl")])).code).toBe(0);
  expect((await answersOf({ admin })).map((text, index) => text === before[index])).toEqual(before.map(() => true));
  expect((await ok(shopper.caller.via(gateway.isolates[1]).get(ORDERS))).items).toEqual([order]);
});
