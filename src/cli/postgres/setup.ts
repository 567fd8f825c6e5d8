import { readdirSync } from "node:fs";
import { CliError } from "../errors.ts";
import { POSTGRES_MIGRATIONS } from "../package.ts";
import { migratePostgres } from "./migrate.ts";
import { describeOrigin, type PostgresUrl } from "./url.ts";

/** By SQLSTATE, or by the system's code for a failed connection. */
const FIXES: [code: RegExp, fix: string][] = [
  [/^28P01$/, "Check the user and the password in the URL."],
  [/^28000$/, "Check that this user may connect from this machine, and whether the URL needs ?sslmode=require."],
  [/^3D000$/, "Create the database first, or correct its name in the URL."],
  [
    /^42501$/,
    "The user must own the database, or have CONNECT and CREATE on it and own the schema fyso_gateway. " +
      "With --tables, SELECT on your own tables is enough.",
  ],
  [/^(0A000|58P01)$/, "The server must offer the extension pg_trgm."],
  [/^25006$/, "Give the URL of the primary, not of a read replica."],
  [/^(ENOENT|EISDIR)$/, "Check the files that sslrootcert, sslcert and sslkey name in the URL."],
  [/^ERR_TLS_CERT_ALTNAME_INVALID$/, "Give the host by the name that its certificate has."],
  [/CERT|^UNABLE_TO_VERIFY/, "Its certificate is not trusted: name its authority's file with ?sslrootcert=FILE."],
  [/^(E[A-Z_]+|53300|57P03)$/, "It cannot be reached: check the host and the port, and that it accepts connections."],
];

export const newestMigration = (): string =>
  readdirSync(POSTGRES_MIGRATIONS)
    .filter((name) => name.endsWith(".sql"))
    .sort()
    .at(-1) ?? "";

const describeDatabase = (url: PostgresUrl) => `The PostgreSQL database ${describeOrigin(url.origin)}`;

/** Turns a failure of the driver or the database into a message with its fix. */
export async function explainingFailures<Result>(url: PostgresUrl, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof CliError) throw error;
    const { message, code = /timeout/.test(message) ? "ETIMEDOUT" : "" } = error as NodeJS.ErrnoException;
    const fix = FIXES.find(([codes]) => codes.test(code))?.[1] ?? "";
    throw new CliError(`${describeDatabase(url)} cannot be used: ${message || code}. ${fix}`.trim());
  }
}

/** Creates or upgrades the tables, and gives a line that says what was done. */
export async function setUpTables(url: PostgresUrl, defaultSslMode?: string): Promise<string> {
  const migrate = () => migratePostgres(url.forDriver(defaultSslMode), POSTGRES_MIGRATIONS);
  const applied = await explainingFailures(url, migrate);
  return `${describeDatabase(url)} ${applied.length > 0 ? `was given ${applied.join(", ")}` : "is up to date"}.`;
}
