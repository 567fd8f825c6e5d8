import { execFileSync } from "node:child_process";
import { chownSync, statSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { setUpTables } from "../../src/cli/postgres/setup.ts";
import { PostgresUrl } from "../../src/cli/postgres/url.ts";
import { startAccount } from "../support/cloudflare/account.js";
import { ownConfig } from "../support/cloudflare/deploying.js";
import { createTables, startPostgres } from "../support/postgres.js";

const server = await startPostgres();
afterAll(server.stop);

/** Turns TLS on, with a certificate for localhost that is its own authority, and gives that file. */
async function offerTls() {
  const folder = (await server.asSuperuser("SHOW data_directory")).rows[0].data_directory;
  const request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout server.key -out server.crt";
  execFileSync("openssl", request.split(" "), { cwd: folder, stdio: "pipe" });
  const { uid, gid } = statSync(folder);
  for (const file of ["server.key", "server.crt"]) chownSync(join(folder, file), uid, gid);
  await server.asSuperuser("ALTER SYSTEM SET ssl = on");
  await server.crash();
  await server.start();
  return join(folder, "server.crt");
}

const authority = await offerTls();

const withParameters = (url, search) => Object.assign(new URL(url), { hostname: "localhost", search }).href;
const setUp = async (url) => setUpTables(new PostgresUrl(url));

test("sslrootcert=system verifies by the machine's authorities, and deploy says what Hyperdrive will use", async () => {
  const account = await startAccount();
  onTestFinished(account.stop);
  const url = withParameters((await server.newDatabase()).url, "sslrootcert=system");
  // The temporary configuration stays out of the checkout, where the deploy tests look for leftovers meanwhile.
  const args = [...ownConfig(account), "--postgres", url];
  const { status, stdout, stderr } = await account.deploy(args, { NODE_EXTRA_CA_CERTS: authority });
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  expect(stdout).toMatch(/Hyperdrive uses sslmode=require.*For verify-full.*--postgres-ca ID/);
}, 300_000);

test("a certificate that is not trusted, or a missing file, gets advice that works", async () => {
  const { url } = await server.newDatabase();
  for (const [search, advice] of [
    ["sslrootcert=system", "?sslrootcert=FILE"],
    ["sslmode=verify-full", "?sslrootcert=FILE"],
    ["sslrootcert=system&sslmode=require", "only with sslmode=verify-full"],
    [`sslrootcert=${authority}.missing`, "Check the files"],
  ])
    await expect(setUp(withParameters(url, search))).rejects.toThrow(advice);
  const advised = new PostgresUrl(withParameters(url, `sslmode=verify-full&sslrootcert=${authority}`));
  expect(await createTables(advised.forDriver())).toContain("0001_initial.sql");
});

test("pg_trgm in a schema that the user may not use names the GRANT, which mends it", async () => {
  const { name, url } = await server.newDatabase();
  await server.asSuperuser('CREATE SCHEMA "Add-ons"; CREATE EXTENSION pg_trgm SCHEMA "Add-ons"', name);
  const grant = `GRANT USAGE ON SCHEMA "Add-ons" TO ${name}`;
  await expect(setUp(url)).rejects.toThrow(grant);
  await server.asSuperuser(grant, name);
  expect(await createTables(url)).toContain("0001_initial.sql");
});
