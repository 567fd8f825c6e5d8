import { execFile } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { CLI } from "./dev.js";

/** Runs the built command. `titles(label)` gives the checks that it printed with this label. */
export function checkStore(args, token) {
  const env = { NODE_COMPILE_CACHE: process.env.NODE_COMPILE_CACHE, RECORD_STORE_TOKEN: token };
  const { promise, resolve } = Promise.withResolvers();
  const child = execFile(process.execPath, [CLI, "check-store", ...args], { env }, (_, stdout, stderr) => {
    const titles = (label) => [...stdout.matchAll(new RegExp(`^  ${label} +(.*)`, "gm"))].map(([, title]) => title);
    resolve({ code: child.exitCode, stdout, stderr, titles });
  });
  return Object.assign(promise, { child });
}

/** Serves a fetch handler on loopback, and lists the methods that it was sent. */
export async function serve(handle) {
  const methods = [];
  const server = createServer(async (incoming, outgoing) => {
    const { method, url, headers } = incoming;
    methods.push(method);
    const body = (await text(incoming)) || undefined;
    const response = await handle(new Request(`http://127.0.0.1${url}`, { method, headers, body }));
    if (!response) return outgoing.destroy();
    outgoing.writeHead(response.status, Object.fromEntries(response.headers)).end(await response.text());
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    methods,
    stop: () => server.close().closeAllConnections(),
  };
}
