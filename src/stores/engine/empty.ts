import { ApiError } from "../../rules/errors.ts";
import { sql } from "../../runtime/db/sql.ts";
import type { Target } from "../target.ts";
import type { Database } from "./database.ts";

const RECORDS_AT_A_TIME = 2000;

/** One bounded step of emptying an entity or a channel, the oldest records first. */
export function emptySome(database: Database, target: Target): Promise<{ deleted: number; remaining: number }> {
  return database.writing(target, async () => {
    const collection = await database.collection(target);
    if (!collection?.size) return { deleted: 0, remaining: 0 };
    if (database.unindexed?.(collection.seq, { limit: 0 })) {
      const message = "The record store is being upgraded, and nothing was changed. Try again shortly.";
      throw new ApiError("UNAVAILABLE", message, { headers: { "Retry-After": "5" } });
    }
    const rows = await database.select<{ seq: number }>(
      sql`SELECT seq FROM records WHERE collection = ${collection.seq} ORDER BY seq LIMIT ${RECORDS_AT_A_TIME}`,
    );
    await database.remove(
      target,
      rows.map(({ seq }) => seq),
    );
    return { deleted: rows.length, remaining: collection.size - rows.length };
  });
}
