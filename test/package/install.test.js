import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { ROOT } from "../support/bundle.js";
import { startDev } from "../support/dev.js";
import { Caller, ok } from "../support/http.js";
import { connectMcp } from "../support/mcp.js";
import { PRODUCTS } from "../support/workspace.js";
import { emptyProject, env } from "./project.js";

const LIST_PRODUCTS = `
  import { Client } from "fyso-gateway/client";
  declare const process: { argv: string[] };
  const gateway = new Client({ url: process.argv[2], credential: process.argv[3] });
  const products = gateway.records<{ name: string; category: string; price: number }>("products");
  const { items } = await products.list({ filter: { category: "Desk" }, sort: "price", limit: 2 });
  console.log(items.map(({ name }) => name).join(", "));
  // @ts-expect-error: there is no such field
  (await gateway.call("GET /api/auth/me")).nickname;
  // @ts-expect-error: the id is required
  () => gateway.call("GET /api/roles/{id}");`;

const USE_STORE_LIBRARY = `
  import { type ListQuery, listFilter, parseListQuery } from "fyso-gateway/store";
  const query: ListQuery = parseListQuery(new URLSearchParams("filters=price < 30&search=cafe"));
  const headers = new Headers({ "X-Fyso-Row-Filter": '{"anyOf":[{"op":"eq","field":"shown","value":true}]}' });
  const rows = [[9, true], [9, false], [40, true]].map(([price, shown]) => ({ name: "Café", price, shown }));
  console.log(rows.map(listFilter(query, headers)).join());
  // @ts-expect-error: a limit is a number
  query.limit = "5";`;

test("the packed package, installed in an empty folder, serves the demo and the panel and lists its MCP tools", async () => {
  const { cwd, write, run, install } = emptyProject();
  await run("npm", "pack", ROOT);
  const [archive] = readdirSync(cwd);
  expect(await run("tar", "-tzf", archive)).not.toMatch(/\.dev\.vars|\.wrangler|demo\.json|settings\.env/);
  const whichNode = () => run("npm", "run", "--silent", "which-node");
  const ownNode = await whichNode();
  await install(`./${archive}`);
  expect(readdirSync(join(cwd, "node_modules/.bin"))).not.toContain("node");
  expect(await whichNode()).toBe(ownNode);

  const command = ["npx", "fyso-gateway"];
  const { demo, pressCtrlC } = await startDev({ command, cwd, env, state: join(cwd, "state") });
  onTestFinished(pressCtrlC);
  const visitor = new Caller(demo.url);
  expect((await ok(visitor.with({ "X-Public-Key": demo.publicKey }).get(PRODUCTS))).items[0].name).toBe("Red mug");
  expect((await visitor.get("/admin")).text).toContain("/admin/panel.js");
  expect((await visitor.get("/admin/panel.js")).status).toBe(200);
  expect((await visitor.get("/client.js")).status).toBe(200);
  expect((await new Caller(demo.storefrontUrl).get("/")).text).toContain("Example shop");

  write("list.mts", LIST_PRODUCTS);
  write("store.mts", USE_STORE_LIBRARY);
  const strictly = ["--strict", "--module", "nodenext", "--target", "es2022", "--outDir", "built"];
  await run(process.execPath, join(ROOT, "node_modules/typescript/bin/tsc"), ...strictly, "list.mts", "store.mts");
  expect(await run("node", "built/store.mjs")).toBe("true,false,false\n");
  expect(await run("node", "built/list.mjs", demo.url, demo.publicKey)).toBe("Dot grid notebook, Cork desk mat\n");

  const { tools, call } = await connectMcp(
    { ...env, FYSO_API_KEY: demo.apiKey, FYSO_API_URL: `${demo.url}/api` },
    { command, cwd },
  );
  expect(tools).toHaveLength(40);
  expect(await call("list_public_keys")).toMatchObject([{ label: "Demo storefront" }]);
  expect(await run(...command, "deploy", "--dry-run")).toContain("The bundle builds");
});
