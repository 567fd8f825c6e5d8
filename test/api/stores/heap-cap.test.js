import { expect, onTestFinished, test } from "vitest";
import { ROOT } from "../../support/bundle.js";
import { send } from "../../support/http.js";
import { compatibilityDate, esModule, startGateway } from "../../support/runtime.js";

const HOARDER = `export default {
  fetch(request) {
    const length = Number(new URL(request.url).pathname.slice(1));
    const texts = Array.from({ length }, (_, index) => JSON.stringify([index, "x".repeat(1e6)]).toUpperCase());
    return new Response(String(texts.length));
  },
};`;

async function hoarderIn(options) {
  const modules = [esModule("hoarder.js", HOARDER)];
  const unsafeDirectSockets = [{ host: "127.0.0.1" }];
  const others = [{ name: "hoarder", compatibilityDate, modulesRoot: ROOT, modules, unsafeDirectSockets }];
  const gateway = await startGateway({ others, schema: false, ...options });
  onTestFinished(gateway.stop);
  const { origin } = await gateway.miniflare.unsafeGetDirectURL("hoarder");
  return async (megabytes) => (await send(origin, "GET", `/${megabytes}`)).text;
}

test("the cap that the tests of size rely on ends a Worker that holds more, and only where it is set", async () => {
  const capped = await hoarderIn({ heapMegabytes: 128 });
  expect(await capped(90)).toBe("90");
  await expect(capped(150)).rejects.toThrow(/hang up|ECONNRESET/);
  expect(await (await hoarderIn())(150)).toBe("150");
});
