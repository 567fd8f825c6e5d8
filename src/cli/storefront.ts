import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer, type Server } from "node:http";
import { join } from "node:path";
import type { Demo } from "./demo.ts";
import { PACKAGE_ROOT } from "./package.ts";
import { LOOPBACK } from "./ports.ts";

const FILES = new Map([
  ["/", { name: "index.html", type: "text/html" }],
  ["/shop.js", { name: "shop.js", type: "text/javascript" }],
  ["/shop.css", { name: "shop.css", type: "text/css" }],
  ["/config.js", { name: "config.js", type: "text/javascript" }],
]);

/** Serves the example shop from an origin of its own, so that its calls to the gateway are real CORS requests. */
export async function serveStorefront(port: number, { url, publicKey }: Demo): Promise<Server> {
  const config = `export default ${JSON.stringify({ gatewayUrl: url, publicKey })};\n`;
  const server = createServer(async (request, response) => {
    const file = FILES.get(request.url?.split("?")[0] ?? "");
    const read = (name: string) => readFile(join(PACKAGE_ROOT, "examples/storefront", name)).catch(() => undefined);
    const body = file && (file.name === "config.js" ? config : await read(file.name));
    if (!file || !body) response.writeHead(404).end("Not found");
    else
      response.writeHead(200, { "Content-Type": `${file.type}; charset=utf-8`, "Cache-Control": "no-store" }).end(body);
  });
  await once(server.listen(port, LOOPBACK), "listening");
  return server;
}
