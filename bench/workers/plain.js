// The obvious design: a D1 read, a KV read and an object call on every request.
import { DurableObject } from "cloudflare:workers";
import { hash } from "node:crypto";
import { passOn } from "./bare.js";

export class Counter extends DurableObject {
  charge(limit) {
    const minute = Math.floor(Date.now() / 60_000);
    const stored = this.ctx.storage.kv.get("window");
    const count = stored?.minute === minute ? stored.count : 0;
    if (count < limit) this.ctx.storage.kv.put("window", { minute, count: count + 1 });
    return count < limit;
  }
}

async function createKey(env, origin) {
  const key = crypto.randomUUID();
  await env.DB.exec("CREATE TABLE keys (hash TEXT PRIMARY KEY, id TEXT, per_minute INTEGER)");
  await env.DB.prepare("INSERT INTO keys VALUES (?, 'one', 1000000)").bind(hash("sha256", key)).run();
  await env.KV.put("one", JSON.stringify([origin]));
  return new Response(key);
}

export default {
  async fetch(request, env) {
    const origin = request.headers.get("Origin");
    if (request.method === "POST") return createKey(env, origin);

    const digest = hash("sha256", request.headers.get("X-Public-Key"));
    const key = await env.DB.prepare("SELECT * FROM keys WHERE hash = ?").bind(digest).first();
    if (!key) return new Response(null, { status: 401 });
    if (!(await env.KV.get(key.id, "json")).includes(origin)) return new Response(null, { status: 403 });
    if (!(await env.COUNTER.getByName(key.id).charge(key.per_minute))) return new Response(null, { status: 429 });
    return passOn(request, env);
  },
};
