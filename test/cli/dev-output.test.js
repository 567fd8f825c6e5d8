import { once } from "node:events";
import { Readable } from "node:stream";
import { expect, onTestFinished, test, vi } from "vitest";
import { aboutClaims } from "../../src/cli/dev/dns.ts";
import { relayOutput } from "../../src/cli/dev/output.ts";

test.each(["", "[fyso-gateway] "])(
  "the hourly job's line after %j shows only if it deleted something",
  async (name) => {
    const log = vi.spyOn(console, "log").mockImplementation(() => {});
    onTestFinished(() => log.mockRestore());
    const lineFor = (sessions) => name + JSON.stringify({ event: "pruned", sessions, erasuresFinished: true });
    const wrangler = Readable.from([`${lineFor(0)}\n${lineFor(2)}\n`]);
    relayOutput([wrangler]).release({ withHeld: false });
    await once(wrangler, "end");
    expect(log.mock.calls).toEqual([[lineFor(2)]]);
  },
);

test.each([
  ["start", "npm start -- --var DOMAIN_TARGET:"],
  ["npx", "npx fyso-gateway dev --var DOMAIN_TARGET:"],
])("under npm's %s, the hint about domains is a whole command", (script, command) => {
  vi.stubEnv("npm_lifecycle_event", script);
  onTestFinished(() => vi.unstubAllEnvs());
  expect(aboutClaims({ folder: "state" }, {})).toContain(command);
});
