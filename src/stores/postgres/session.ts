import { Client, TypeOverrides, types } from "pg";
import { ApiError } from "../../rules/errors.ts";
import { Sql, sql } from "../../runtime/db/sql.ts";
import { SECOND, sleep, within } from "../../runtime/time.ts";

/** All well inside the 15 seconds that the gateway waits by default. */
const CONNECT_MS = 3 * SECOND;
const STATEMENT_MS = 8 * SECOND;
const TOTAL_MS = 12 * SECOND;
const RETRY_WHEN_FULL_MS = [50, 200, 500, 1000];

const TOO_MANY_CONNECTIONS = "53300";

/**
 * For one transaction only, as Hyperdrive hands the connection to somebody else afterwards. The engine has chosen its
 * plan by counting, and the planner's guesses about a table that holds every field would only spoil it.
 */
const SETTINGS = Object.entries({
  search_path: "fyso_gateway",
  statement_timeout: STATEMENT_MS,
  idle_in_transaction_session_timeout: STATEMENT_MS,
  enable_seqscan: "off",
  enable_sort: "off",
  jit: "off",
  max_parallel_workers_per_gather: 0,
})
  .map(([name, value]) => `SET LOCAL ${name} = ${value}`)
  .join("; ");

/** Only counts and the numbers of rows come as these. A record's own numbers stay inside its text. */
const NUMBERS = new TypeOverrides();
for (const type of [types.builtins.INT8, types.builtins.NUMERIC]) NUMBERS.setTypeParser(type, Number);

export const codeOf = (error: unknown): string | undefined =>
  /^[0-9A-Z]{5}$/.exec(String((error as { code?: unknown })?.code))?.[0];

/** One request's connection. Hyperdrive keeps the pool, so making one is cheap. */
export class Session {
  /** From here on, a failure leaves open whether the write was made. */
  isCommitting = false;
  readonly #hyperdrive: Hyperdrive;
  #client?: Client;

  constructor(hyperdrive: Hyperdrive) {
    this.#hyperdrive = hyperdrive;
  }

  async query<Row>({ text, params }: Sql): Promise<Row[]> {
    if (!this.#client) throw new Error("the transaction has ended");
    let count = 0;
    return (
      await this.#client.query(
        text.replaceAll("?", () => `$${++count}`),
        params,
      )
    ).rows;
  }

  async transaction<Result>(kind: "reading" | "writing", work: () => Promise<Result>): Promise<Result> {
    const run = async () => {
      await this.#connect();
      const mode = kind === "reading" ? "REPEATABLE READ READ ONLY" : "READ COMMITTED";
      await this.query(new Sql(`BEGIN ISOLATION LEVEL ${mode}; ${SETTINGS}`));
      const result = await work().catch(async (error) => {
        // A refusal is routine, and the pool keeps a connection only if it comes back clean.
        if (error instanceof ApiError) await this.query(sql`ROLLBACK`);
        throw error;
      });
      this.isCommitting = kind === "writing";
      await this.query(sql`COMMIT`);
      return result;
    };
    try {
      return await within(TOTAL_MS, run(), () => Promise.reject(new Error("no answer in time")));
    } finally {
      this.#client?.end().catch(() => {});
      this.#client = undefined;
    }
  }

  async #connect([wait, ...later] = RETRY_WHEN_FULL_MS): Promise<void> {
    // Not `connectionString`, in which the local binding leaves the password unescaped.
    const { host, port, user, password, database } = this.#hyperdrive;
    const client = new Client({
      host,
      port,
      user,
      password,
      database,
      connectionTimeoutMillis: CONNECT_MS,
      types: NUMBERS,
    });
    // A lost connection fails the query that is under way as well, and is dealt with there.
    client.on("error", () => {});
    try {
      await client.connect();
      this.#client = client;
    } catch (error) {
      client.end().catch(() => {});
      if (codeOf(error) !== TOO_MANY_CONNECTIONS || wait === undefined) throw error;
      await sleep(wait);
      await this.#connect(later);
    }
  }
}
