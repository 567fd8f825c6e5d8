import { execFile } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { afterAll, expect, test } from "vitest";
import { ROOT } from "../support/bundle.js";
import { CLI, startDev, temporaryFolder } from "../support/dev.js";
import { Caller, ok } from "../support/http.js";

const folder = temporaryFolder();
const checkout = join(folder, "checkout");
mkdirSync(checkout);
symlinkSync(join(ROOT, "examples"), join(checkout, "examples"));
const dev = await startDev({ state: join(checkout, ".wrangler/state") });
afterAll(async () => {
  await dev.pressCtrlC();
  rmSync(folder, { recursive: true, force: true });
});

const read = (path) => readFileSync(join(ROOT, path), "utf8");
const commandsIn = (text) => [...text.matchAll(/^```sh\n(.*?)^```/gms)].map(([, commands]) => commands);

/** Pastes the blocks into one shell, and gives what each printed. */
async function paste(blocks) {
  const script = ["set -euo pipefail", `npx() { shift; node "${CLI}" "$@"; }`, blocks.join("echo ===\n")].join("\n");
  const env = { ...process.env, no_proxy: "*", FORCE_COLOR: "0" };
  return (await promisify(execFile)("bash", ["-c", script], { cwd: checkout, env })).stdout.split("===\n");
}

test("the tutorial's commands build a shop", async () => {
  const [local] = read("docs/first-shop.md").split("## 6. Deploy");
  const [, , catalogue, settings, ordering] = await paste(commandsIn(local));
  expect(JSON.parse(catalogue).data.items.map(({ name }) => name)).toEqual(["Green tea", "Smoked tea"]);
  expect(catalogue).not.toContain("cost_price");
  expect(JSON.parse(settings).success).toBe(true);
  const [placed, seenByOwner] = ordering.split(/(?={"success")/).map((answer) => JSON.parse(answer).data);
  expect(placed).toMatchObject({ status: "new", customerId: expect.any(String), items: [{ quantity: 2 }] });
  expect(seenByOwner.items).toEqual([placed]);

  const [, url, key] = /'(.+?)'.*'(.+?)'/.exec(readFileSync(join(folder, "my-shop/site/config.js"), "utf8"));
  const page = new Caller(url, { "X-Public-Key": key, Origin: "http://127.0.0.1:8000" });
  expect((await ok(page.get("/api/entities/products/records"))).total).toBe(2);
});

const SUCCESS = '"success":true';

test.each(
  Object.entries({
    api: '"kind":"api_key"',
    credentials: '"kind":"public_key"',
    tenants: "selfRegistrationEnabled",
    records: '"category":"Desk"',
    roles: SUCCESS,
    "row-rules": SUCCESS,
    keys: "fyso_ak_",
    "rate-limits": "X-RateLimit-Remaining",
    origins: "ORIGIN_NOT_ALLOWED",
    cache: "Cache-Status",
    users: '"token":"eyJ',
    invitations: "/admin/invite?token=",
    bots: '"secret"',
    activity: SUCCESS,
    import: "products",
  }),
)("the example that opens %s.md works", async (name, expected) => {
  const [setUp] = commandsIn(read("docs/api.md"));
  const [, printed] = await paste([setUp, commandsIn(read(`docs/${name}.md`))[0]]);
  expect(printed.toLowerCase()).toContain(expected.toLowerCase());
});

test("dev prints a panel link with the tenant, and logs each request once", async () => {
  expect(dev.output()).toContain(`${dev.demo.url}/admin?tenant=my-workspace`);
  const visitor = new Caller(dev.demo.url);
  // The assets' router has no rule for this path, and hands it to the Worker as it has no such file.
  const invitation = await visitor.get("/auth/invite/telltale");
  expect(invitation.data).toMatchObject({ valid: false });
  const last = await visitor.get("/health");
  await expect.poll(dev.output).toContain(last.headers["x-request-id"]);
  expect(dev.output().match(/\/auth\/invite\/[^"\s]*/g)).toEqual(["/auth/invite/:token"]);
});

test("every link between the docs leads to a page, and to a heading on it", () => {
  const anchorsOf = (path) =>
    [...read(path).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const pages = [
    "README.md",
    ...readdirSync(join(ROOT, "docs"))
      .filter((name) => name.endsWith(".md"))
      .map((name) => `docs/${name}`),
  ];
  const broken = pages.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)]
      .filter(([, file, anchor]) => {
        const target = file ? join(dirname(page), file) : page;
        return !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
      })
      .map(([link]) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});
