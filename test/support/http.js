import { Agent, request } from "node:http";

const agent = new Agent({ keepAlive: true, maxSockets: 128, timeout: 3000 });

const isRaw = (body) => body === undefined || typeof body === "string" || body instanceof Uint8Array;

/** Unlike `fetch`, this sends the path and the Host header exactly as given, and leaves the answer's bytes alone. */
export function send(url, method, path, { headers = {}, body, signal } = {}) {
  const payload = isRaw(body) ? body : JSON.stringify(body);
  const framing =
    payload === undefined || headers["Transfer-Encoding"] ? {} : { "Content-Length": Buffer.byteLength(payload) };
  return new Promise((resolve, reject) => {
    const sending = request(url, { agent, method, path, signal, headers: { ...framing, ...headers } }, (response) => {
      response.toArray().then((chunks) => {
        const bytes = Buffer.concat(chunks);
        const text = bytes.toString();
        const json =
          /^\{.*\}$/s.test(text) && response.headers["content-type"]?.includes("json") ? JSON.parse(text) : {};
        resolve({ ...json, status: response.statusCode, headers: response.headers, bytes, text });
      }, reject);
    });
    sending.on("error", reject).end(payload);
  });
}

/** Somebody who calls the gateway, always with the same headers. */
export class Caller {
  constructor(url, headers = {}) {
    this.url = url;
    this.headers = headers;
  }

  with = (headers) => new Caller(this.url, { ...this.headers, ...headers });
  as = (credential) => new Caller(this.url, { Authorization: `Bearer ${credential}` });
  via = (isolate) => new Caller(isolate.url, this.headers);

  send = (method, path, body, signal) => send(this.url, method, path, { headers: this.headers, body, signal });
  get = (path) => this.send("GET", path);
  post = (path, body) => this.send("POST", path, body);
  put = (path, body) => this.send("PUT", path, body);
  patch = (path, body) => this.send("PATCH", path, body);
  delete = (path) => this.send("DELETE", path);
}

/** The `data` of an answer that has to succeed. */
export async function ok(answering) {
  const answer = await answering;
  if (!answer.success) throw new Error(`Expected success, got ${answer.status} ${answer.text}`);
  return answer.data;
}

export const statusOf = async (answering) => (await answering).status;

/** Such as "403 FORBIDDEN". */
export const refusalOf = async (answering) => {
  const { status, error } = await answering;
  return `${status} ${error?.code}`;
};

export const times = (count, make) => Promise.all(Array.from({ length: count }, (_, index) => make(index)));

/** How many answers had each status. */
export const tally = (answers) =>
  Object.fromEntries([...Map.groupBy(answers, ({ status }) => status)].map(([status, all]) => [status, all.length]));

/** Runs `count` jobs, `width` at a time. */
export async function inLanes(width, count, job) {
  const results = [];
  let next = 0;
  await times(width, async () => {
    for (let index = next++; index < count; index = next++) results[index] = await job(index);
  });
  return results;
}
