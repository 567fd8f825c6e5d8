import { readFixture, restoreDatabase } from "../fixture.js";
import { startAccount } from "./account.js";
import { GATEWAY } from "./deploying.js";

export const { storage, keyring } = readFixture("first-release");

const DATABASE = "11111111-1111-4111-8111-111111111111";
const NAMESPACE = "2".repeat(32);

/** The release's bundle is not kept. An upgrade replaces it without running it. */
const CODE = `export default { fetch: () => new Response("the first release") };
export class Limiter {}
export class EmbeddedStore {}`;

const worker = () => ({
  code: CODE,
  metadata: {},
  version: crypto.randomUUID(),
  workersDev: true,
  previews: true,
  routes: [],
  schedules: [{ cron: "17 * * * *" }],
  bindings: [
    { name: "DB", type: "d1", id: DATABASE },
    { name: "ALLOWLISTS", type: "kv_namespace", namespace_id: NAMESPACE },
    { name: "LIMITER", type: "durable_object_namespace", class_name: "Limiter" },
    { name: "EMBEDDED_STORE", type: "durable_object_namespace", class_name: "EmbeddedStore" },
    { name: "EMAIL", type: "send_email" },
    { name: "MAIL_FROM", type: "plain_text", text: "no-reply@example.com" },
    ...Object.entries(keyring.vars).map(([name, text]) => ({ name, type: "secret_text", text })),
  ],
});

/** An account as the first release's `deploy` left it, with the fixture's rows in D1. */
export async function startFirstRelease() {
  const account = await startAccount({
    databases: [{ name: GATEWAY, uuid: DATABASE }],
    namespaces: [{ id: NAMESPACE, title: `${GATEWAY}-allowlists` }],
    workers: { [GATEWAY]: worker() },
  });
  const database = await account.database(DATABASE);
  await restoreDatabase(database, storage.database);
  await database.batch([
    database.prepare("CREATE TABLE d1_migrations (id INTEGER PRIMARY KEY, name TEXT UNIQUE, applied_at TIMESTAMP)"),
    database.prepare("INSERT INTO d1_migrations (name) VALUES ('0001_initial.sql')"),
  ]);
  return account;
}
