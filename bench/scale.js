import assert from "node:assert/strict";
import { once } from "node:events";
import { generateKey } from "../src/identity/keys/format.ts";
import { freePortPair } from "../test/support/dev.js";
import { inLanes, ok, statusOf } from "../test/support/http.js";
import { SECRETS } from "../test/support/runtime.js";
import { createWorkspace } from "../test/support/workspace.js";
import { compare } from "./compare.js";
import { startGateway } from "./runtimes.js";

const SIZES = [10_000, 100_000];

/** Copies of one public key's row, written straight to D1: through the API this would take ten minutes. */
async function gatewayWithKeys(count, shared) {
  const runtime = await startGateway({}, shared);
  const { id } = await (await createWorkspace(runtime)).publicKey();
  const keys = Array.from({ length: count }, () => ({
    id: crypto.randomUUID(),
    ...generateKey(SECRETS, "public_key"),
  }));
  const columns = "tenant_id, kind, label, key_prefix, role_id, scopes, rate_limit_per_min, expires_at, created_at";
  const statements = [
    `INSERT INTO keys (id, ${columns}) SELECT value ->> 0, ${columns} FROM json_each(?1), keys WHERE keys.id = '${id}'`,
    "INSERT INTO key_secrets (key_id, hash) SELECT value ->> 0, value ->> 1 FROM json_each(?1)",
  ];
  for (let start = 0; start < count; start += 5000) {
    const rows = JSON.stringify(keys.slice(start, start + 5000).map(({ id, hash }) => [id, hash]));
    await runtime.database.batch(statements.map((text) => runtime.database.prepare(text).bind(rows)));
  }
  return { ...runtime, size: count, lookUp: (index) => runtime.visitor.as(keys[index].key).get("/api/auth/me") };
}

export async function measureKeyScale() {
  const gateways = [await gatewayWithKeys(SIZES[0]), await gatewayWithKeys(SIZES[1])];
  return [await compare("cold key look-up", 3000, gateways, ({ lookUp }, sample) => lookUp(sample * 3))];
}

/** The isolate's heap, from V8's inspector. Taking a snapshot forces a full collection first. */
async function heapMegabytes(inspectorPort) {
  const socket = new WebSocket(`ws://127.0.0.1:${inspectorPort}/core:user:gateway-0`);
  await once(socket, "open");
  const ask = (id, method) =>
    new Promise((resolve) => {
      socket.onmessage = ({ data }) => JSON.parse(data).id === id && resolve(JSON.parse(data).result);
      socket.send(JSON.stringify({ id, method }));
    });
  await ask(1, "HeapProfiler.takeHeapSnapshot");
  const { usedSize } = await ask(2, "Runtime.getHeapUsage");
  socket.close();
  return Number((usedSize / 1e6).toFixed(1));
}

/** Each step sends 20,000 valid keys and 20,000 unknown ones, none of them seen before, from as many IP addresses. */
export async function measureMemory() {
  const STEP = 20_000;
  const inspectorPort = await freePortPair();
  const { lookUp, visitor } = await gatewayWithKeys(SIZES[1], { inspectorPort });
  const stranger = (index) =>
    visitor
      .as(generateKey({ JWT_SECRET: "unknown" }, "public_key").key)
      .with({ "CF-Connecting-IP": `2001:db8:${index >> 12}:${index & 0xfff}::1` });

  const rows = [{ name: "0 credentials", "heap MB": await heapMegabytes(inspectorPort) }];
  for (let seen = 0; seen < SIZES[1]; seen += STEP) {
    await inLanes(16, STEP, async (index) => {
      await ok(lookUp(seen + index));
      assert.equal(await statusOf(stranger(seen + index).get("/api/auth/me")), 401);
    });
    rows.push({ name: `${seen + STEP} valid and as many unknown`, "heap MB": await heapMegabytes(inspectorPort) });
  }
  return rows;
}
