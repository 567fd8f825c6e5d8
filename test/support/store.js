import { once } from "node:events";
import { createServer } from "node:http";

export const json =
  (body, status = 200, headers = {}) =>
  (response) =>
    response
      .writeHead(status, { "Content-Type": "application/json", ...headers })
      .end(typeof body === "string" || body instanceof Uint8Array ? body : JSON.stringify(body));

export const listOf = (items) => ({
  success: true,
  data: { items, total: items.length, page: 1, limit: 20, totalPages: 1 },
});

/** A real HTTP record store on loopback. It notes every request, and answers as `answer` is set. */
export async function startStore() {
  const store = {
    reset() {
      store.requests = [];
      store.answer = json(listOf([]));
    },
    stop: () => server.close().closeAllConnections(),
  };
  const server = createServer(async (request, response) => {
    const { method, url, headers } = request;
    store.requests.push({ method, url, headers, body: Buffer.concat(await request.toArray()).toString() });
    store.answer(response);
  });
  server.keepAliveTimeout = 0;
  await once(server.listen(0, "127.0.0.1"), "listening");
  store.url = `http://127.0.0.1:${server.address().port}`;
  store.reset();
  return store;
}
