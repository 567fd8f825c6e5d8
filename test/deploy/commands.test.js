import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { ROOT } from "../support/bundle.js";
import { GATEWAY, succeeds } from "../support/cloudflare/deploying.js";
import { startFirstRelease } from "../support/cloudflare/first-release.js";

// As with the package, these run in a folder that has no wrangler.toml.
let account;
beforeAll(async () => {
  account = await startFirstRelease();
  return account.stop;
});

const ANY_DAY = /\d{4}-\d\d-\d\dT\S+/;

test.each([
  ["deployment", "secret put", `PUT /workers/scripts/${GATEWAY}/secrets`],
  ["security", "secret put", `PUT /workers/scripts/${GATEWAY}/secrets`],
  ["backup", "d1 time-travel restore", "/time_travel/restore"],
  ["backup", "d1 export", "/export"],
  ["backup", "d1 execute", "/import"],
])("the command in docs/%s.md for `%s` works without a configuration", async (page, name, call) => {
  const text = readFileSync(join(ROOT, `docs/${page}.md`), "utf8");
  const [command] = new RegExp(`(?<=npx wrangler )${name}[^\`#\\n]*`).exec(text);
  const args = command
    .replace(ANY_DAY, new Date(Date.now() - 60_000).toISOString())
    .trim()
    .split(" ");
  await succeeds(account.wrangler(args, "a-new-secret"));
  expect(account.changes()).toEqual([expect.stringContaining(call)]);
});
