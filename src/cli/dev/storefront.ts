import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer, type Server } from "node:http";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../package.ts";
import type { Demo } from "./demo/ensure.ts";
import { LOOPBACK } from "./ports.ts";

/** A plain name, so that no path leads out of the folder. */
const FILE = /^\/([a-z-]+\.(html|css|js))$/;
const TYPES: Record<string, string> = { html: "text/html", css: "text/css", js: "text/javascript" };

const read = (name: string) => readFile(join(PACKAGE_ROOT, "examples/storefront", name)).catch(() => undefined);

/** Serves the example shop from an origin of its own, so that its calls to the gateway are real CORS requests. */
export async function serveStorefront(port: number, { url, publicKey }: Demo): Promise<Server> {
  const config = `export default ${JSON.stringify({ gatewayUrl: url, publicKey })};\n`;
  const server = createServer(async (request, response) => {
    const path = request.url?.split("?")[0] ?? "";
    const [, name, ending = ""] = FILE.exec(path === "/" ? "/index.html" : path) ?? [];
    const body = name && (name === "config.js" ? config : await read(name));
    const headers = { "Content-Type": `${TYPES[ending]}; charset=utf-8`, "Cache-Control": "no-store" };
    if (body) response.writeHead(200, headers).end(body);
    else response.writeHead(404).end("Not found");
  });
  await once(server.listen(port, LOOPBACK), "listening");
  return server;
}
