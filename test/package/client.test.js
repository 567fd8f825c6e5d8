import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { useBrowser } from "../support/browser.js";
import { ROOT } from "../support/bundle.js";
import { ok } from "../support/http.js";
import { emptyProject } from "./project.js";

const { demo, open, admin } = await useBrowser();

const VITE = `vite@${createRequire(import.meta.url)("vite/package.json").version}`;

const PAGE = `<!doctype html><link rel="icon" href="data:,"><ul></ul><script type="module" src="/main.ts"></script>`;

const listProducts = (connection) => `
  import { Client } from "fyso-gateway-client";
  const gateway = new Client(${JSON.stringify(connection)});
  const { items } = await gateway.records<{ name: string }>("products").list({ sort: "name", limit: 100 });
  for (const { name } of items) document.querySelector("ul")?.append(Object.assign(document.createElement("li"), { textContent: name }));
  // @ts-expect-error: the id is required
  () => gateway.call("GET /api/roles/{id}");`;

/** Serves what Vite builds into `folder`, and gives its origin. */
async function serve(folder) {
  const server = createServer(({ url }, response) => {
    const [name, type] = url === "/" ? ["index.html", "text/html"] : [url, "text/javascript"];
    response.writeHead(200, { "Content-Type": type }).end(readFileSync(join(folder, name)));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close());
  return `http://127.0.0.1:${server.address().port}`;
}

test("the client's package is small and typed, and a Vite app lists the demo catalogue with it", async () => {
  const { cwd, write, run, install } = emptyProject();
  const flags = ["--json", "--pack-destination", cwd];
  const [packed] = JSON.parse(await run("npm", "--prefix", ROOT, "run", "--silent", "pack:client", "--", ...flags));
  await install(`./${packed.filename}`);
  expect(readdirSync(join(cwd, "node_modules")).sort()).toEqual([".package-lock.json", "fyso-gateway-client"]);
  expect(packed.unpackedSize).toBeLessThan(300_000);

  const origin = await serve(join(cwd, "dist"));
  const role = (await ok(admin.get("/api/roles"))).find(({ name }) => name === "storefront");
  const { key } = await ok(
    admin.post("/api/auth/public-keys", { label: "Vite app", roleId: role.id, allowedOrigins: [origin] }),
  );
  write("index.html", PAGE);
  write("main.ts", listProducts({ url: demo.url, credential: key }));
  const strictly = ["--strict", "--noEmit", "--module", "preserve", "--target", "es2022"];
  await run(process.execPath, join(ROOT, "node_modules/typescript/bin/tsc"), ...strictly, "main.ts");
  await install(VITE);
  await run(process.execPath, "node_modules/vite/bin/vite.js", "build");

  const products = (await open(origin)).getByRole("listitem");
  await expect.poll(() => products.count()).toBe(18);
  expect(await products.allTextContents()).toContain("Red mug");
});
