import pg from "pg";

export async function connected<Result>(url: string, work: (client: pg.Client) => Promise<Result>): Promise<Result> {
  const client = new pg.Client({ connectionString: url, connectionTimeoutMillis: 15_000 });
  client.on("error", () => {});
  try {
    await client.connect();
    return await work(client);
  } finally {
    await client.end().catch(() => {});
  }
}

/** In a transaction that cannot change anything, and in which no statement takes more than two minutes. */
export const reading = <Result>(url: string, work: (client: pg.Client) => Promise<Result>): Promise<Result> =>
  connected(url, async (client) => {
    await client.query("BEGIN READ ONLY; SET LOCAL statement_timeout = '2min'");
    return work(client);
  });
