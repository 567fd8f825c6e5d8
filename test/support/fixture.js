import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ROOT } from "./bundle.js";
import { ok, send } from "./http.js";
import { supportModule } from "./modules.js";
import { gatewayWorker, migrate, migrations, newMiniflare, startGateway, statementsIn } from "./runtime.js";

export const fixtureFolder = (name) => join(ROOT, "test/fixtures", name);

export const fixtureText = (name, file) => readFileSync(join(fixtureFolder(name), file), "utf8");

/** What a release stored (`storage`), how to get at it (`keyring`), and what that release answered (`answers`). */
export function readFixture(name) {
  const read = (part) => [part, JSON.parse(fixtureText(name, `${part}.json`))];
  return Object.fromEntries(["storage", "keyring", "answers"].map(read));
}

/**
 * Lends `work` the storage in a persistence folder while no gateway runs on it. A statement is `[text, ...params]`;
 * an object's `run` takes a list of them, runs it in one transaction, and gives the rows of each.
 */
export async function withBareStorage(resourcePersistencePath, work) {
  const worker = gatewayWorker(0, { modules: [supportModule("bare-storage.js")] });
  const miniflare = newMiniflare({ workers: [worker], resourcePersistencePath });
  try {
    const { origin } = await miniflare.unsafeGetDirectURL(worker.name);
    const object = (binding, name) => {
      const call = (method) => (argument) =>
        ok(send(origin, "POST", "/", { body: { binding, name, method, argument } }));
      return { run: call("run"), read: call("read"), write: call("write") };
    };
    return await work({
      database: await miniflare.getD1Database("DB"),
      kv: await miniflare.getKVNamespace("ALLOWLISTS"),
      limiter: (name) => object("LIMITER", name),
      store: (tenantId) => object("EMBEDDED_STORE", tenantId),
    });
  } finally {
    await miniflare.dispose();
  }
}

/** Numbers are bound as floats, which an FTS5 table refuses as its rowid. */
const placeholderOf = (column) => (column === "rowid" ? "CAST(? AS INTEGER)" : "?");

const insertsOf = (tables) =>
  Object.entries(tables).flatMap(([table, rows]) =>
    rows.map((row) => {
      const columns = Object.keys(row);
      return [`INSERT INTO ${table} (${columns}) VALUES (${columns.map(placeholderOf)})`, ...Object.values(row)];
    }),
  );

export async function restoreDatabase(database, saved) {
  await migrate(database, saved.migrations.flat());
  const inserts = [["PRAGMA defer_foreign_keys = on"], ...insertsOf(saved.tables)];
  await database.batch(inserts.map(([text, ...params]) => database.prepare(text).bind(...params)));
}

async function restore({ database, kv, limiter, store }, saved) {
  await restoreDatabase(database, saved.database);
  for (const [key, value] of Object.entries(saved.kv)) await kv.put(key, value);
  for (const [name, state] of Object.entries(saved.limiters)) await limiter(name).write(state);
  for (const [tenantId, { schema, tables, ...state }] of Object.entries(saved.stores)) {
    await store(tenantId).run([...schema.map((text) => [text]), ...insertsOf(tables)]);
    await store(tenantId).write(state);
  }
}

/**
 * Starts today's gateway on a fixture, as an upgrade would: later migrations are applied, and the clock stands where the
 * release left off. `beforeUpgrade` gets the bare storage, still in the release's format. Other options go to `startGateway`.
 */
export async function openFixture({ storage, keyring }, { beforeUpgrade, vars, ...options } = {}) {
  const folder = mkdtempSync(join(tmpdir(), "fyso-fixture-"));
  const remove = () => rmSync(folder, { recursive: true, force: true });
  try {
    await withBareStorage(folder, async (bare) => {
      await restore(bare, storage);
      await beforeUpgrade?.(bare);
      await migrate(bare.database, migrations().slice(storage.database.migrations.length).flatMap(statementsIn));
    });
  } catch (error) {
    remove();
    throw error;
  }
  async function start() {
    const settings = { vars: { ...keyring.vars, ...vars }, schema: false, resourcePersistencePath: folder };
    const gateway = await startGateway({ ...settings, ...options });
    await gateway.advance(Date.parse(keyring.now) - gateway.now());
    /** Lends `work` the bare storage in between. */
    async function restart(work) {
      await gateway.stop();
      await withBareStorage(folder, work);
      return start();
    }
    return { ...gateway, restart, stop: () => gateway.stop().finally(remove) };
  }
  return start();
}

/** Sends one of the fixture's requests. `as` names a credential in the keyring. */
export function ask({ visitor }, keyring, { as, method = "GET", path, headers, body }) {
  return (as ? visitor.as(keyring.credentials[as]) : visitor).with(headers).send(method, path, body);
}

/** The records in an answer, as the very text that was sent. The envelope is left out, as it may gain fields. */
export function recordTexts(text) {
  const depth = JSON.parse(text).data.items ? 3 : 2;
  const opened = [];
  const records = [];
  for (const { 0: token, index } of text.matchAll(/"(?:[^"\\]|\\.)*"|[{}]/g)) {
    if (token === "{") opened.push(index);
    if (token !== "}") continue;
    if (opened.length === depth) records.push(text.slice(opened.at(-1), index + 1));
    opened.pop();
  }
  return records;
}

/** The email addresses of the users of whom an SQL condition holds. */
export async function emailsWhere({ database }, condition) {
  const { results } = await database.prepare(`SELECT email FROM users WHERE ${condition} ORDER BY seq`).all();
  return results.map(({ email }) => email);
}
