import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { parse, stringify } from "smol-toml";
import { expect, onTestFinished, test } from "vitest";
import { authenticator } from "../../support/authenticator.js";
import { BUNDLE, buildWithConfig, ROOT } from "../../support/bundle.js";
import { temporaryFolder } from "../../support/dev.js";
import { ok } from "../../support/http.js";
import { modulesOf } from "../../support/modules.js";
import { startGateway } from "../../support/runtime.js";
import { createWorkspace } from "../../support/workspace.js";

// `npm run bench -- cpu` measures the start-up. These tests hold what keeps it short.

const LIBRARY = "on-demand/webauthn.js";
const SITE = "https://shop.example";

async function shopOn(options) {
  const gateway = await startGateway({ cheapHashes: true, ...options });
  onTestFinished(gateway.stop);
  const shop = await createWorkspace(gateway);
  await shop.settings({ passkeyDomain: "shop.example", allowedOrigins: [SITE] });
  return shop;
}

test("each large library is a module of its own, and nothing else is uploaded beside the entry", () => {
  const modules = modulesOf(BUNDLE);
  const holding = (text) =>
    modules.filter(({ contents }) => contents.includes(text)).map(({ path }) => relative(ROOT, path));
  expect(holding("").toSorted()).toEqual(["index.js", "on-demand/bcrypt.js", "on-demand/oauth.js", LIBRARY]);
  expect(holding("android-safetynet")).toEqual([LIBRARY]);
  expect(holding("oauth4webapi/v")).toEqual(["on-demand/oauth.js"]);
  expect(holding("Invalid salt version")).toEqual(["on-demand/bcrypt.js"]);
});

test("the library is not loaded until a credential is checked", async () => {
  const unloadable = (module) =>
    module.path.endsWith(LIBRARY) ? { ...module, contents: "throw new Error()" } : module;
  const shop = await shopOn({ adjust: (worker) => ({ ...worker, modules: worker.modules.map(unloadable) }) });
  const { caller } = await shop.user();
  await ok(shop.guest.post("/api/auth/tenant/passkey/options"));
  const options = await ok(caller.post("/api/auth/tenant/me/passkeys/options"));
  const { status } = await caller.post("/api/auth/tenant/me/passkeys", authenticator(SITE).create(options));
  expect(status).toBe(500);
});

test.for(["first-release", "second-release"])("the wrangler.toml of the %s serves passkeys", async (release) => {
  const folder = temporaryFolder();
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  const config = parse(readFileSync(join(ROOT, "test/fixtures", release, "wrangler.toml"), "utf8"));
  config.main = join(ROOT, config.main);
  config.assets.directory = join(ROOT, config.assets.directory);
  writeFileSync(join(folder, "wrangler.toml"), stringify(config));
  const shop = await shopOn({ bundlePath: buildWithConfig(join(folder, "wrangler.toml"), join(folder, "bundle")) });

  const [{ id, caller }, key] = [await shop.user(), authenticator(SITE)];
  const creation = await ok(caller.post("/api/auth/tenant/me/passkeys/options"));
  await ok(caller.post("/api/auth/tenant/me/passkeys", key.create(creation)));
  const request = await ok(shop.guest.post("/api/auth/tenant/passkey/options"));
  expect((await ok(shop.guest.post("/api/auth/tenant/passkey", key.get(request)))).user.id).toBe(id);
});
