import { execFile } from "node:child_process";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { fill, follow, look, press, see, useBrowser } from "../support/browser.js";
import { ROOT } from "../support/bundle.js";
import { CLI, temporaryFolder } from "../support/dev.js";
import { ok } from "../support/http.js";
import { PRODUCTS } from "../support/workspace.js";

const { demo, open, admin } = await useBrowser();

const IMAGE = `${demo.url}/admin/demo/wool-blanket.svg`;
const FILE = `Handle,Title,Body (HTML),Type,Tags,Published,Option1 Name,Option1 Value,Variant Inventory Tracker,\
Variant Inventory Qty,Variant Inventory Policy,Variant Price,Cost per item,Image Src,Image Position
rain-coat,Rain coat,<p>Waxed <b>cotton</b></p><p>with a hood.</p><img src=never-loaded.png>,,coats,true,Size,Small,shopify,0,deny,60,21.17,${IMAGE},1
rain-coat,,,,,,,Medium,shopify,3,deny,60,22.17,,
rain-coat,,,,,,,Large,shopify,3,deny,65,23.17,,
beanie,Beanie,Knitted.,,hats,true,Title,Default Title,,0,deny,15,4.17,${IMAGE},1
top-hat,Top hat,Not yet.,,formal,false,Title,Default Title,,1,deny,90,30.17,${IMAGE},1
`;

/** Runs the commands of the manual's section on Shopify, with `FILE` as the export. */
async function importAsTheManualSays() {
  const cwd = temporaryFolder();
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  writeFileSync(join(cwd, "products_export.csv"), FILE);
  const [, commands] = /^## A Shopify catalogue.*?```sh\n(.*?)```/ms.exec(
    readFileSync(join(ROOT, "docs/storefront.md")),
  );
  const env = { ...process.env, no_proxy: "*", FYSO_API_URL: demo.url, FYSO_API_KEY: demo.apiKey };
  await promisify(execFile)("bash", ["-ec", `npx() { shift; node "${CLI}" "$@"; }\n${commands}`], { cwd, env });
}

test("the shop sells every size from Shopify's file, and shows no draft and no cost", async () => {
  await importAsTheManualSays();
  expect((await admin.get(PRODUCTS)).text).toContain("23.17");
  expect((await ok(admin.get("/api/metadata/entities/products"))).displayField).toBe("title");

  const shop = await open(demo.storefrontUrl);
  const names = () => shop.locator("#products strong").allTextContents();
  await expect.poll(names).toEqual(["Beanie", "Rain coat"]);
  await expect.poll(() => shop.locator("#categories span").allTextContents()).toEqual(["coats", "hats"]);
  await fill(shop, { "Sort by": { label: "Highest price" } });
  await expect.poll(names).toEqual(["Rain coat", "Beanie"]);
  await press(shop, "Add to basket: Beanie");
  await fill(shop, { Search: "hood" });
  await expect.poll(names).toEqual(["Rain coat"]);

  await follow(shop, "Rain coat");
  await press(shop, "Add to basket: Rain coat (Medium)");
  await see(shop, "Waxed cotton with a hood.");
  expect(await shop.getByLabel("Size").locator("option").allTextContents()).toEqual([
    "Small (sold out)",
    "Medium",
    "Large",
  ]);
  await fill(shop, { Size: { label: "Large" } });
  await press(shop, "Add to basket: Rain coat (Large)");
  expect(await shop.locator("#product-page img").getAttribute("src")).toBe(IMAGE);
  await look(shop, "shop-shopify");

  await follow(shop, "Basket");
  await press(shop, "Order as a guest");
  await see(shop, "€140.00");
  await fill(shop, { "Delivery address": "1 Harbour Row" });
  await press(shop, "Place order");
  await see(shop, /1 × Beanie\s+1 × Rain coat \(Medium\)\s+1 × Rain coat \(Large\)/);

  const guest = admin.as(await shop.evaluate('import("./session.js").then(({ session }) => session.token)'));
  for (const answer of [
    admin.as(demo.publicKey).get(PRODUCTS),
    guest.get("/api/entities/orders/records?resolve_depth=1"),
  ]) {
    const { text } = await answer;
    expect(text).toContain("Rain coat");
    expect(text).not.toMatch(/cost|Top hat/);
  }
});
