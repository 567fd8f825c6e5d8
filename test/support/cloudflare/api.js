import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";

/** Thrown by a route, to answer as Cloudflare does when it refuses. */
export class Refusal extends Error {
  constructor(status, code, message) {
    super(message);
    Object.assign(this, { status, code });
  }
}

export function refuse(status, code, message) {
  throw new Refusal(status, code, message);
}

export const newId = () => crypto.randomUUID().replaceAll("-", "");

/** Wrangler asks for further pages until one is empty. */
export const onePage = (items, query) => (Number(query.get("page") ?? 1) > 1 ? [] : items);

function match(routes, call) {
  for (const [pattern, route] of Object.entries(routes)) {
    const found = new RegExp(`^${pattern.replace(/:(\w+)/g, "(?<$1>[^/]+)")}$`).exec(call);
    if (found) return { route, params: found.groups };
  }
}

/** Serves `routes`, keyed like "GET /d1/database/:id", with the account's own prefix left out. */
export async function serveApi(account, routes) {
  async function answer(request) {
    const { pathname, searchParams: query } = new URL(request.url, "http://127.0.0.1");
    const call = `${request.method} ${pathname.replace(/^\/client\/v4(\/accounts\/\w+(?=\/))?/, "")}`;
    const body = new Response(await buffer(request), { headers: { "Content-Type": request.headers["content-type"] } });
    account.calls.push(call);
    if (account.faults[call]) throw account.faults[call];
    const { route, params } = match(routes, call) ?? {};
    if (route) return route({ ...params, query, body });
    account.unknownCalls.push(call);
    refuse(404, 7003, `The mock has no route for ${call}`);
  }

  const server = createServer(async (request, response) => {
    const send = (status, envelope) =>
      response.writeHead(status, { "Content-Type": "application/json" }).end(JSON.stringify(envelope));
    try {
      send(200, { success: true, errors: [], messages: [], result: await answer(request) });
    } catch ({ status = 400, code = 7500, message }) {
      send(status, { success: false, errors: [{ code, message }], messages: [], result: null });
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${server.address().port}/client/v4`,
    stop: () => server.close().closeAllConnections(),
  };
}
