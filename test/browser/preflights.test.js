import { once } from "node:events";
import { createServer, request } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { useBrowser } from "../support/browser.js";

const { demo, open } = await useBrowser();

/** Stands before the gateway and notes what really arrives, since a page is not told of its preflights. */
async function startRelay(rewrite) {
  const methods = [];
  const server = createServer(({ method, url, headers }, response) => {
    methods.push(method);
    request(demo.url + rewrite(url), { method, headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    ).end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return { methods, url: `http://127.0.0.1:${server.address().port}` };
}

test.each([
  ["one request", (url) => url, ["GET", "GET"]],
  [
    "a preflight too where the gateway does not know public_key",
    (url) => url.replace(/&public_key=\w+/, ""),
    ["GET", "OPTIONS", "GET", "OPTIONS", "GET"],
  ],
])("each new catalogue address takes %s", async (_, rewrite, methods) => {
  const relay = await startRelay(rewrite);
  // Any file at the shop's origin will do but its page, whose policy forbids the import.
  const shop = await open(`${demo.storefrontUrl}/client.js`, { expectedErrors: /status of 40[14]/ });
  const names = await shop.evaluate(
    `(async () => {
      const { Client } = await import("${demo.url}/client.js");
      const products = new Client({ url: "${relay.url}", credential: "${demo.publicKey}" }).records("products");
      return [await products.list({ search: "café" }), await products.list({ search: "wool blanket" })]
        .map(({ items }) => items[0].name);
    })()`,
  );
  expect([names, relay.methods]).toEqual([["Café press", "Wool blanket"], methods]);
});

test("the example shop reads its catalogue that way", async () => {
  const shop = await open(demo.storefrontUrl);
  const [read] = await Promise.all([shop.waitForRequest(/products\/records/), shop.reload()]);
  expect([read.url().includes(`public_key=${demo.publicKey}`), read.headers().authorization]).toEqual([
    true,
    undefined,
  ]);
});
