import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";

export const TARGET = "shops.example.net";

const ZONE = "023e105f4ecef8ad9ca31a8372d0c353";
const TOKEN = "a-token-with-ssl-and-certificates-write";
const TYPES = { TXT: 16, CNAME: 5 };

const success = (result, status = 200) => [status, { success: true, errors: [], messages: [], result }];
export const failure = (status, code) => [status, { success: false, errors: [{ code, message: "No" }], result: null }];

/**
 * Stand-ins on loopback for DNS over HTTPS and Cloudflare's custom hostnames. `faults` holds a function under "DNS" or
 * an HTTP method. It is given the real work, and returns `[status, body]`, or nothing to drop the connection.
 */
export async function startDomainServices() {
  const records = [];
  const hostnames = new Map();
  const faults = {};

  function resolve({ headers }, query) {
    if (headers.accept !== "application/dns-json") return [400, {}];
    const named = records.filter(({ name }) => name === query.get("name"));
    const Answer = named
      .filter(({ type }) => type === query.get("type"))
      .map(({ name, type, value }) => ({
        name,
        type: TYPES[type],
        TTL: 300,
        data: type === "TXT" ? `"${value.slice(0, 9)}" "${value.slice(9)}"` : `${value}.`,
      }));
    return [200, { Status: named.length > 0 ? 0 : 3, ...(Answer.length > 0 && { Answer }) }];
  }

  const named = (name) => [...hostnames.values()].find(({ hostname }) => hostname === name);

  function cloudflare({ method, headers }, { pathname, searchParams }, body) {
    if (headers.authorization !== `Bearer ${TOKEN}`) return failure(403, 10000);
    const [, zone, id] = /^\/zones\/(\w+)\/custom_hostnames(?:\/(.+))?$/.exec(pathname) ?? [];
    if (zone !== ZONE) return failure(404, 7003);
    if (method === "POST") {
      if (body.ssl?.method !== "http" || body.ssl.type !== "dv") return failure(400, 1400);
      if (named(body.hostname)) return failure(409, 1406);
      const made = { ...body, id: randomUUID(), status: "pending", ssl: { ...body.ssl, status: "initializing" } };
      hostnames.set(made.id, made);
      return success(made, 201);
    }
    if (!id)
      return success([...hostnames.values()].filter((each) => each.hostname.includes(searchParams.get("hostname"))));
    if (!hostnames.has(id)) return failure(404, 1436);
    if (method === "PATCH") hostnames.get(id).ssl.status = "pending_validation";
    if (method !== "DELETE") return success(hostnames.get(id));
    hostnames.delete(id);
    return success({ id });
  }

  const server = createServer(async (request, response) => {
    const url = new URL(request.url, "http://127.0.0.1");
    const body = JSON.parse(Buffer.concat(await request.toArray()).toString() || "{}");
    const isDns = url.pathname === "/dns-query";
    const work = () => (isDns ? resolve(request, url.searchParams) : cloudflare(request, url, body));
    const answer = await (faults[isDns ? "DNS" : request.method] ?? work)(work);
    if (answer) response.writeHead(answer[0], { "Content-Type": "application/json" }).end(JSON.stringify(answer[1]));
    else response.destroy();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${server.address().port}`;
  const dnsVars = { DOMAIN_TARGET: TARGET, DNS_RESOLVER_URL: `${url}/dns-query` };

  return {
    dnsVars,
    vars: { ...dnsVars, SAAS_ZONE_ID: ZONE, SAAS_API_TOKEN: TOKEN, SAAS_API_URL: url },
    faults,
    hostnames,
    named,
    publish: (...added) => records.push(...added),
    activate: (name) => Object.assign(named(name), { status: "active", ssl: { status: "active" } }),
    mend() {
      for (const name of Object.keys(faults)) delete faults[name];
    },
    stop() {
      server.closeAllConnections();
      server.close();
    },
  };
}
