import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chownSync, existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { migratePostgres } from "../../src/cli/postgres/migrate.ts";
import { POSTGRES_BUNDLE, ROOT } from "./bundle.js";
import { freePortPair, temporaryFolder } from "./dev.js";
import { modulesOf } from "./modules.js";
import { compatibilityDate } from "./runtime.js";

const INSTALLED = "/usr/lib/postgresql";

export function programOf(name) {
  const [newest] = existsSync(INSTALLED) ? readdirSync(INSTALLED).sort((a, b) => b - a) : [];
  if (!newest) throw new Error("These tests need Debian's PostgreSQL: apt-get install postgresql");
  return join(INSTALLED, newest, "bin", name);
}

/** PostgreSQL refuses to run as root. */
function unprivileged() {
  const idOf = (flag) => Number(execFileSync("id", [flag, "nobody"]));
  return process.getuid() === 0 ? { uid: idOf("-u"), gid: idOf("-g") } : {};
}

/** Nothing pools connections here, and SCRAM is much of what each one costs. For tests that crash no server. */
export const QUICK = { password_encryption: "md5", fsync: "off" };

/** A server of its own, on loopback in a temporary folder. `settings` are those of postgresql.conf. */
export async function startPostgres(settings = {}) {
  const folder = temporaryFolder();
  const user = { ...unprivileged(), cwd: folder };
  if (user.uid) chownSync(folder, user.uid, user.gid);
  execFileSync(
    programOf("initdb"),
    [
      "-D",
      "data",
      "-U",
      "postgres",
      "-E",
      "UTF8",
      "--locale=C.UTF-8",
      "--auth-local=trust",
      // This asks for SCRAM too, unless the password is stored as MD5.
      "--auth-host=md5",
      "--no-sync",
    ],
    user,
  );
  const port = await freePortPair();
  const flags = Object.entries({ port, listen_addresses: "127.0.0.1", unix_socket_directories: folder, ...settings });

  async function connect(database = "postgres") {
    const client = new pg.Client({ host: folder, port, user: "postgres", database });
    await client.on("error", () => {}).connect();
    return client;
  }
  async function asSuperuser(text, database) {
    const client = await connect(database);
    return client.query(text).finally(() => client.end());
  }

  let server;
  async function start() {
    server = spawn(
      programOf("postgres"),
      ["-D", "data", ...flags.flatMap(([name, value]) => ["-c", `${name}=${value}`])],
      { ...user, stdio: "ignore" },
    );
    for (let tries = 0; !(await asSuperuser("SELECT 1").catch(() => false)); tries++) {
      if (tries > 600 || server.exitCode !== null) throw new Error("PostgreSQL did not start");
      await sleep(50);
    }
  }
  /** An immediate shutdown, which is a crash as far as the data is concerned. */
  async function crash() {
    if (server.exitCode === null && server.kill("SIGQUIT")) await once(server, "exit");
  }
  await start();

  let databases = 0;
  return {
    start,
    crash,
    connect,
    asSuperuser,
    /** An empty database, and the URL of its owner, who is no superuser, as with a managed service. */
    async newDatabase(password = crypto.randomUUID()) {
      const name = `shop${++databases}`;
      await asSuperuser(`CREATE ROLE ${name} LOGIN PASSWORD ${pg.escapeLiteral(password)}`);
      await asSuperuser(`CREATE DATABASE ${name} OWNER ${name}`);
      return { name, url: `postgres://${name}:${encodeURIComponent(password)}@127.0.0.1:${port}/${name}` };
    },
    stop: () => crash().then(() => rmSync(folder, { recursive: true, force: true })),
  };
}

export const createTables = (url) => migratePostgres(url, join(ROOT, "postgres/migrations"));

/** Options for `startGateway` that put the PostgreSQL store's production bundle behind every isolate. */
export const onPostgres = (url, bundlePath = POSTGRES_BUNDLE) => ({
  adjust: (worker) => ({
    ...worker,
    bindings: { ...worker.bindings, RECORD_STORE_ROW_FILTERS: "true", RECORD_STORE_KIND: "postgres" },
    serviceBindings: { RECORD_STORE: "postgres" },
  }),
  others: [
    {
      name: "postgres",
      compatibilityDate,
      modulesRoot: ROOT,
      modules: modulesOf(bundlePath),
      hyperdrives: { HYPERDRIVE: url },
    },
  ],
});
