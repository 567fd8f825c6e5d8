import { Client, TypeOverrides, types } from "pg";
import { ApiError } from "../../rules/errors.ts";
import { Sql, sql } from "../../runtime/db/sql.ts";
import { SECOND, sleep, within } from "../../runtime/time.ts";
import { inTurn } from "./write-queue.ts";

/** All well inside the 15 seconds that the gateway waits by default. */
const CONNECT_MS = 3 * SECOND;
const STATEMENT_MS = 8 * SECOND;
const TOTAL_MS = 12 * SECOND;

/** How long the COMMIT of a read may take after its answer has gone. */
const COMMIT_MS = 3 * SECOND;

/**
 * How long a writer may hold a pooled connection while it waits for its turn. It does the rest of its waiting without.
 */
const LOCK_MS = 50;
const LONGEST_PAUSE_MS = SECOND;

const LOCK_TIMEOUT = "55P03";

/** How long to keep trying to begin, by SQLSTATE. */
const RETRY_FOR_MS: Record<string, number> = {
  [LOCK_TIMEOUT]: 8 * SECOND,
  // The database has no connection left.
  "53300": 8 * SECOND,
  // Hyperdrive's pool has no connection left.
  "58000": 8 * SECOND,
};

/** For one transaction only, as Hyperdrive hands the connection to somebody else afterwards. */
const locally = (settings: object) =>
  Object.entries(settings)
    .map(([name, value]) => `SET LOCAL ${name} = ${value}`)
    .join("; ");

const LIMITS = locally({
  statement_timeout: STATEMENT_MS,
  idle_in_transaction_session_timeout: STATEMENT_MS,
  jit: "off",
});

/**
 * The engine has chosen its plan by counting, and the planner's guesses about a table that holds every field would only
 * spoil it.
 */
const FOR_OWN_TABLES = locally({
  search_path: "fyso_gateway",
  enable_seqscan: "off",
  enable_sort: "off",
  max_parallel_workers_per_gather: 0,
});

/** Only counts and `seq` values have this type. A record's own numbers stay inside its JSON text. */
const NUMBERS = new TypeOverrides();
for (const type of [types.builtins.INT8, types.builtins.NUMERIC]) NUMBERS.setTypeParser(type, Number);

export const codeOf = (error: unknown): string | undefined =>
  /^[0-9A-Z]{5}$/.exec(String((error as { code?: unknown })?.code))?.[0];

function close(client: Client): void {
  client.end().catch(() => {});
}

/** One request's connection. Hyperdrive keeps the pool, so making one is cheap. */
export class Session {
  /** From here on, a failure leaves open whether the write was made. */
  isCommitting = false;
  /** Such a table is left to the planner, and keeps the search path that its triggers expect. */
  isOnMappedTable = false;
  readonly #hyperdrive: Hyperdrive;
  readonly #context: ExecutionContext;
  #client?: Client;

  constructor(hyperdrive: Hyperdrive, context: ExecutionContext) {
    this.#hyperdrive = hyperdrive;
    this.#context = context;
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

  reading<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.#transaction(work);
  }

  /** For one quick statement, which needs no transaction around it. */
  alone<Result>(work: () => Promise<Result>): Promise<Result> {
    const start = Date.now();
    const run = async () => {
      if (!this.#client) await this.#connect();
      return work();
    };
    return this.#bounded(start, this.#withRetries(start, run));
  }

  /** `turn` takes the lock that the writers of `name` share. It may be tried many times, and `work` is run once. */
  writing<Result>(name: string, turn: Sql, work: () => Promise<Result>): Promise<Result> {
    const queuedAt = Date.now();
    return inTurn(this.#context, name, () => this.#transaction(work, turn, queuedAt));
  }

  #transaction<Result>(work: () => Promise<Result>, turn?: Sql, start = Date.now()): Promise<Result> {
    const run = async () => {
      this.isCommitting = false;
      await this.#withRetries(start, () => this.#begin(turn));
      const result = await work().catch(async (error) => {
        // A refusal is routine, and the pool keeps a connection only if it comes back clean.
        if (error instanceof ApiError) await this.query(sql`ROLLBACK`);
        throw error;
      });
      this.isCommitting = turn !== undefined;
      if (turn) await this.query(sql`COMMIT`);
      else this.#endReading();
      return result;
    };
    return this.#bounded(start, run());
  }

  /** A read has nothing to lose, so its answer does not wait. It still commits, for the pool to keep the connection. */
  #endReading(): void {
    const client = this.#client;
    if (!client) return;
    this.#client = undefined;
    const committing = client.query("COMMIT").catch(() => {});
    this.#context.waitUntil(within<unknown>(COMMIT_MS, committing, () => {}).then(() => close(client)));
  }

  async #bounded<Result>(start: number, running: Promise<Result>): Promise<Result> {
    try {
      return await within(start + TOTAL_MS - Date.now(), running, () => Promise.reject(new Error("no answer in time")));
    } finally {
      this.#disconnect();
    }
  }

  async #withRetries<Result>(start: number, attempt: () => Promise<Result>): Promise<Result> {
    for (let longest = 2 * LOCK_MS; ; longest = Math.min(2 * longest, LONGEST_PAUSE_MS)) {
      try {
        return await attempt();
      } catch (error) {
        const retryForMs = RETRY_FOR_MS[codeOf(error) ?? ""];
        if (!retryForMs) throw error;
        // Hyperdrive takes its connection back when the transaction ends, so ours can stay for the next try.
        if (codeOf(error) === LOCK_TIMEOUT) await this.query(sql`ROLLBACK`);
        else this.#disconnect();
        // Random jitter, so that requests that were refused together do not retry together.
        const pause = (longest * (1 + Math.random())) / 2;
        if (Date.now() + pause > start + retryForMs) throw error;
        await sleep(pause);
      }
    }
  }

  async #begin(turn?: Sql): Promise<void> {
    if (!this.#client) await this.#connect();
    const mode = turn ? `READ COMMITTED; SET LOCAL lock_timeout = ${LOCK_MS}` : "REPEATABLE READ READ ONLY";
    await this.query(
      new Sql(`BEGIN ISOLATION LEVEL ${mode}; ${LIMITS}; ${this.isOnMappedTable ? "" : FOR_OWN_TABLES}`),
    );
    if (!turn) return;
    await this.query(turn);
    // The writer that holds the collection's lock may wait longer, for a vacuum's or a migration's lock.
    await this.query(sql`SET LOCAL lock_timeout = DEFAULT`);
  }

  #disconnect(): void {
    if (this.#client) close(this.#client);
    this.#client = undefined;
  }

  async #connect(): Promise<void> {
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
      close(client);
      throw error;
    }
  }
}
