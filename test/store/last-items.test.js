import { rmSync } from "node:fs";
import { expect, inject, onTestFinished, test } from "vitest";
import { Client } from "../../src/client/index.ts";
import { runtimePid, temporaryFolder } from "../support/dev.js";
import { ok, times } from "../support/http.js";
import { onPostgres } from "../support/postgres.js";
import { startGateway } from "../support/runtime.js";
import { createWorkspace } from "../support/workspace.js";

const ISOLATES = 3;

/** The buyers make over a thousand requests, and locally each opens a connection to PostgreSQL. */
const TIMEOUT_MS = 300_000;

/**
 * A gateway, and a `fetch` that takes its isolates in turn. The answers to the 8th update and the 3rd create are held
 * back, and then the runtime is killed. So at least one write of each kind is stored without its sender knowing,
 * besides whatever else is under way. Later requests wait for the new runtime.
 */
async function startDoomedGateway() {
  const resourcePersistencePath = temporaryFolder();
  const store = inject("postgresUrl") && onPostgres(inject("postgresUrl"));
  const start = (options) => startGateway({ isolates: ISOLATES, resourcePersistencePath, ...store, ...options });
  const gateway = await start();
  let running = gateway;
  onTestFinished(async () => {
    await (await running).stop();
    rmSync(resourcePersistencePath, { recursive: true, force: true });
  });

  const untilHeld = { PATCH: 8, POST: 3 };
  const killed = Promise.withResolvers();
  function kill() {
    process.kill(runtimePid(), "SIGKILL");
    running = gateway.stop().then(() => start({ schema: false }));
    killed.resolve();
  }

  const seen = { held: 0, replays: 0 };
  let turn = 0;
  async function viaAnyIsolate(address, init) {
    const { pathname, search } = new URL(address);
    const answer = await fetch((await running).isolates[turn++ % ISOLATES].url + pathname + search, init);
    if (answer.headers.has("Idempotent-Replayed")) seen.replays++;
    if (!answer.ok || init.method === "GET" || --untilHeld[init.method] !== 0) return answer;
    if (++seen.held === 2) kill();
    await killed.promise;
    throw new Error("The connection was lost");
  }
  return { gateway, seen, fetch: viaAnyIsolate };
}

/** `modify` throws when an answer is lost. Trying again is safe because the write itself names the buyer. */
async function reserve(products, id, buyer) {
  const takeOne = ({ stock, buyers }) =>
    stock > 0 && !buyers.includes(buyer) ? { stock: stock - 1, buyers: [...buyers, buyer] } : undefined;
  for (let tries = 1; ; tries++) {
    try {
      return (await products.modify(id, takeOne)).buyers.includes(buyer);
    } catch (error) {
      if (tries === 20 || ![0, 503].includes(error.status)) throw error;
    }
  }
}

test(
  "50 parallel buyers of 20 items leave 0 and make 20 sales, through three isolates and a kill",
  async () => {
    const { gateway, seen, fetch } = await startDoomedGateway();
    const shop = await createWorkspace(gateway);
    const fields = [{ fieldKey: "productId", fieldType: "relation", config: { relatedEntity: "products" } }];
    await ok(shop.admin.put("/api/metadata/entities/sales", { fields }));
    const { id } = await shop.record({ name: "Mug", stock: 20, buyers: [] });
    const { key } = await shop.apiKey({ rateLimitPerMin: 1_000_000, rateLimitPerDay: 1_000_000 });
    const client = new Client({ url: gateway.visitor.url, credential: key, fetch });
    const [products, sales] = [client.records("products"), client.records("sales")];

    const outcomes = await times(50, async (buyer) =>
      (await reserve(products, id, buyer)) ? sales.create({ productId: id, buyer }, { key: `sale-${buyer}` }) : [],
    );

    const byBuyer = (a, b) => a.buyer - b.buyer;
    const receipts = outcomes.flat();
    const { stock, buyers } = await products.get(id);
    expect(stock).toBe(0);
    expect(receipts).toHaveLength(20);
    expect((await sales.list({ limit: 100 })).items.sort(byBuyer)).toEqual(receipts);
    expect(buyers.sort((a, b) => a - b)).toEqual(receipts.map(({ buyer }) => buyer));
    expect(seen.held).toBe(2);
    expect(seen.replays).toBeGreaterThan(0);
  },
  TIMEOUT_MS,
);
