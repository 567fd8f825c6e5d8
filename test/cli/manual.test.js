import { execFile } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { afterAll, expect, test } from "vitest";
import { ROOT } from "../support/bundle.js";
import { CLI, startDev, temporaryFolder } from "../support/dev.js";
import { Caller, ok } from "../support/http.js";
import { LOGIN, USERS } from "../support/workspace.js";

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

const [, ...steps] = read("docs/first-shop.md").split(/^## \d\. /m);
const commandsOfStep = (number) => commandsIn(steps[number - 1]);
const siteConfig = () => /'(.+?)'.*'(.+?)'/.exec(readFileSync(join(folder, "my-shop/site/config.js"), "utf8")).slice(1);

test("the tutorial's commands build a shop", async () => {
  const [welcome, , catalogue, settings, declared, , signIn, ordering] = await paste(
    [1, 2, 3, 4, 5].flatMap(commandsOfStep),
  );
  const [, email, password] = / as (\S+) with the password (\S+)/.exec(welcome);
  const visitor = new Caller(dev.demo.url, { "X-Tenant-ID": "my-shop" });
  expect((await ok(visitor.post(LOGIN, { email, password }))).user.role).toBe("owner");
  expect(JSON.parse(catalogue).data.items.map(({ name }) => name)).toEqual(["Green tea", "Smoked tea"]);
  expect(catalogue).not.toContain("cost_price");
  expect(JSON.parse(settings).data).toMatchObject({
    guestRoleId: expect.any(String),
    maxRecordBytes: 16_384,
    warnings: [],
  });
  expect(JSON.parse(declared).data).toMatchObject({ name: "orders", storedRecords: { failing: 0 } });
  expect(JSON.parse(signIn).data).toMatchObject({ emailCodeEnabled: true, passkeyDomain: "localhost" });
  const [placed, seenByOwner] = ordering.split(/(?={"success")/).map((answer) => JSON.parse(answer).data);
  expect(placed).toMatchObject({ status: "new", customerId: expect.any(String), items: [{ quantity: 2 }] });
  expect(seenByOwner.items).toEqual([placed]);

  const [url, key] = siteConfig();
  const page = new Caller(url, { "X-Public-Key": key, Origin: "http://localhost:8000" });
  expect((await ok(page.get("/api/entities/products/records"))).total).toBe(2);
});

test("the tutorial's pick prints the gateway's error", async () => {
  const takenSlug = commandsOfStep(1)[0].replaceAll("my-shop", dev.demo.tenant);
  const refusal = await new Caller(dev.demo.url)
    .as(dev.demo.operatorToken)
    .post("/api/auth/tenants", { slug: dev.demo.tenant, name: "Taken" });
  await expect(paste([takenSlug])).rejects.toMatchObject({ stdout: "", stderr: `${refusal.error.message}\n` });
});

test("the pages that follow the tutorial keep its functions, and print the gateway's error", async () => {
  const pages = ["server", "server-rendering", "your-database"].map((name) => read(`docs/${name}.md`));
  const functionsIn = (text) => text.match(/^\w+(?=\(\) \{)/gm);
  expect(pages.flatMap(functionsIn).filter((name) => functionsIn(steps.join("")).includes(name))).toEqual([]);
  const [create] = /^create\(\) \{.*?^\}\n/ms.exec(pages[0]);
  for (const page of pages) expect(page).toContain(create);
  const [setUp] = commandsIn(read("docs/api.md"));
  const { error } = await new Caller(dev.demo.url).as(dev.demo.apiKey).post("/api/roles", {});
  await expect(paste([setUp, `${create}create /api/roles {}`])).rejects.toMatchObject({
    stderr: expect.stringContaining(error.message),
  });
});

test("what the tutorial repeats in production makes no user and no order, and it names no password", async () => {
  const repeated = /Repeat steps (\d) and (\d)/.exec(steps[5]).slice(1).flatMap(commandsOfStep);
  const [, importing, configuring] = commandsOfStep(6);
  // Step 1 stands in for `deploy`, which also makes a tenant and its owner.
  const deployed = [...commandsOfStep(1), "SITE=https://shop.example.com\n", importing, ...repeated];
  await paste([...deployed.map((block) => block.replace(/(?<!\.\.\/)my-shop/g, "live")), configuring]);

  const live = new Caller(dev.demo.url).as(dev.demo.operatorToken).with({ "X-Tenant-ID": "live" });
  expect((await ok(live.get(USERS))).map(({ role }) => role)).toEqual(["owner"]);
  expect((await ok(live.get("/api/entities"))).map(({ name }) => name)).toEqual(["products"]);
  const [url, key] = siteConfig();
  const page = new Caller(url, { "X-Public-Key": key, Origin: "https://shop.example.com" });
  expect((await ok(page.get("/api/entities/products/records"))).total).toBe(2);
  expect(steps.join("")).not.toMatch(/"password": "(?!'\$)/);
});

const SUCCESS = '"success":true';

test.each(
  Object.entries({
    api: '"kind":"api_key"',
    credentials: '"kind":"public_key"',
    tenants: "selfRegistrationEnabled",
    records: '"category":"Desk"',
    "safe-writes": "Order more mugs",
    fields: '"storedRecords"',
    roles: SUCCESS,
    "row-rules": SUCCESS,
    keys: "fyso_ak_",
    "rate-limits": "X-RateLimit-Remaining",
    origins: "ORIGIN_NOT_ALLOWED",
    cache: "Cache-Status",
    "sign-in": '"handle"',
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
  expect(dev.output()).toContain(`http://localhost:${dev.port}/admin?tenant=my-workspace`);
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
