import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, inject, onTestFinished, test } from "vitest";
import { ROOT } from "../support/bundle.js";
import { checkStore } from "../support/check-store.js";
import { onPostgres } from "../support/postgres.js";
import { compatibilityDate, newMiniflare, startGateway } from "../support/runtime.js";

const workerOf = (name, modules, options) => ({
  name,
  compatibilityDate,
  modulesRoot: ROOT,
  modules: Object.entries(modules).map(([path, contents]) => ({ type: "ESModule", path: join(ROOT, path), contents })),
  ...options,
});

/** Each tenant's object, as the gateway chooses it. */
const embedded = workerOf(
  "embedded",
  {
    "door.js": `export default {
      fetch: (request, env) => env.STORE.getByName(request.headers.get("X-Tenant-ID")).fetch(request),
    };`,
  },
  { durableObjects: { STORE: { className: "EmbeddedStore", useSQLite: true, scriptName: "gateway-0" } } },
);

test("check-store finds nothing wrong or missing in our own store", async () => {
  const [store] = inject("postgresUrl") ? onPostgres(inject("postgresUrl")).others : [embedded];
  const others = [{ ...store, unsafeDirectSockets: [{ host: "127.0.0.1" }] }];
  const { miniflare, stop } = await startGateway({ others, schema: false });
  onTestFinished(stop);
  const { origin } = await miniflare.unsafeGetDirectURL(store.name);

  const { code, stdout, titles } = await checkStore([origin, "--entity", "scratch", "--tenant-id", "checked"]);
  expect([code, titles("FAULT"), titles("missing")], stdout).toEqual([0, [], []]);
  expect(titles("skipped")).toEqual(["A request without the token is refused"]);
  expect(stdout).toContain("RECORD_STORE_ROW_FILTERS may be true.\nRECORD_STORE_CONDITIONS may be true.");
  const left = await fetch(`${origin}/api/entities/scratch/records`, { headers: { "X-Tenant-ID": "checked" } });
  expect((await left.json()).data.total).toBe(0);
});

test("the contract's example of the library runs in a Worker", async () => {
  const read = (path) => readFileSync(join(ROOT, path), "utf8");
  const [, example] = /^```js\n(.*?)^```/ms.exec(read("docs/store-contract.md"));
  const main = `${example.replace("fyso-gateway/store", "./library.js")}
    const records = [{ id: "1", price: 5, shown: true }, { id: "2", price: 5 }, { id: "3", price: 50, shown: true }];
    export default { fetch: (request) => list(request, records) };`;
  const worker = workerOf("example", { "main.js": main, "library.js": read("dist/store/index.js") });
  const miniflare = newMiniflare({ workers: [worker] });
  onTestFinished(() => miniflare.dispose());
  const list = async (query, rules) =>
    fetch(`${await miniflare.ready}?${query}`, { headers: { "X-Fyso-Row-Filter": rules } });

  const shown = '{"anyOf":[{"op":"eq","field":"shown","value":true}]}';
  const answer = await list("filters=price<10", shown);
  expect(answer.headers.get("X-Fyso-Row-Filter-Applied")).toBe("1");
  expect((await answer.json()).data).toMatchObject({ items: [{ id: "1" }], total: 1 });
  for (const [query, rules] of [
    ["limit=none", shown],
    ["", "{}"],
    ["", "{"],
    ["", ""],
  ])
    expect((await list(query, rules)).status).toBe(400);
});
