import { expect, test } from "vitest";
import { ok } from "../../support/http.js";
import { useGateway } from "../../support/suite.js";
import { PRODUCTS } from "../../support/workspace.js";

const { gateway, shop } = await useGateway({
  adjust: (worker) => ({ ...worker, compatibilityFlags: ["experimental"] }),
});

test("an overloaded object is a 503 with Retry-After", async () => {
  const { status, headers, error } = await gateway.withFaults({ store: "overloaded" }, () => shop.admin.get(PRODUCTS));
  expect([status, headers["retry-after"], error.message]).toEqual([503, "5", expect.stringContaining("overloaded")]);
});

test("a full object says so, changes nothing, and can still be read and emptied", async () => {
  const mug = await shop.record({ name: "Mug" });
  await (await gateway.miniflare.getDurableObjectNamespace("EMBEDDED_STORE")).getByName(shop.id).limitPages(50);
  const large = { note: "x".repeat(500_000) };
  for (const write of [
    () => shop.admin.post(PRODUCTS, large),
    () => shop.admin.patch(`${PRODUCTS}/${mug.id}`, large),
  ]) {
    const { status, error } = await write();
    expect([status, error?.message]).toEqual([409, expect.stringContaining("is full")]);
    expect((await ok(shop.admin.get(PRODUCTS))).items).toEqual([mug]);
    await (await gateway.miniflare.getDurableObjectNamespace("EMBEDDED_STORE")).getByName(shop.id).limitPages(50);
  }
  await ok(shop.admin.delete(`${PRODUCTS}/${mug.id}`));
});
