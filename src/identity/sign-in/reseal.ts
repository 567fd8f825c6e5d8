import type { Config, Env } from "../../runtime/config.ts";
import { seal, sealPrefixOf, unseal } from "../../runtime/crypto/sealed.ts";
import { all, batch } from "../../runtime/db/query.ts";
import { type Sql, sql } from "../../runtime/db/sql.ts";
import { secretContextOf } from "./providers/rows.ts";
import { seedContextOf } from "./second-factor/totp.ts";

const ROWS_PER_STEP = 100;
const MAX_STEPS = 200;

/** Every column that holds sealed values. */
const PLACES = [
  { table: sql`providers`, key: sql`id`, column: sql`sealed_secret`, contextOf: secretContextOf },
  { table: sql`totp`, key: sql`user_id`, column: sql`sealed_seed`, contextOf: seedContextOf },
];

type Place = (typeof PLACES)[number];
type Row = { id: string; old: string };

/** A damaged value opens with no key, and must not hold up the others. */
function resealed(config: Config, { table, key, column, contextOf }: Place, { id, old }: Row): Sql | undefined {
  try {
    const sealed = seal(config, contextOf(id), unseal(config, contextOf(id), old));
    return sql`UPDATE ${table} SET ${column} = ${sealed} WHERE ${key} = ${id} AND ${column} = ${old}`;
  } catch {
    console.error(JSON.stringify({ event: "damaged seed", table: table.text, id }));
    return undefined;
  }
}

/** Returns whether it reached the table's end. */
async function resealAll(env: Env, config: Config, place: Place, prefix: string): Promise<boolean> {
  const { table, key, column } = place;
  for (let step = 0, after = ""; step < MAX_STEPS; step++) {
    const rows = await all<Row>(
      { env },
      sql`SELECT ${key} AS id, ${column} AS old FROM ${table} WHERE ${key} > ${after} AND instr(${column}, ${prefix}) = 1
          ORDER BY ${key} LIMIT ${ROWS_PER_STEP}`,
    );
    const writes = rows.flatMap((row) => resealed(config, place, row) ?? []);
    if (writes.length > 0) await batch({ env }, writes);
    if (rows.length < ROWS_PER_STEP) return true;
    after = rows.at(-1)?.id ?? after;
  }
  return false;
}

/** Part of the hourly job: moves secrets from `SECRETS_KEY_PREVIOUS` to `SECRETS_KEY`, and logs whether any are left. */
export async function resealSecrets(env: Env, config: Config): Promise<void> {
  const { SECRETS_KEY, SECRETS_KEY_PREVIOUS } = config;
  if (!SECRETS_KEY || !SECRETS_KEY_PREVIOUS || SECRETS_KEY === SECRETS_KEY_PREVIOUS) return;
  const prefix = sealPrefixOf(SECRETS_KEY_PREVIOUS);
  const ends = await Promise.all(PLACES.map((place) => resealAll(env, config, place, prefix)));
  console.log(JSON.stringify({ event: "resealed", isDone: ends.every(Boolean) }));
}
