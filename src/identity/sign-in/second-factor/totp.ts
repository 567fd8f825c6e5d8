import { createHmac, randomBytes } from "node:crypto";
import { Secret, TOTP } from "otpauth/bare";
import type { Config, Env } from "../../../runtime/config.ts";
import { seal, sealPrefixOf, unseal } from "../../../runtime/crypto/sealed.ts";
import { all, batch } from "../../../runtime/db/query.ts";
import { type Sql, sql } from "../../../runtime/db/sql.ts";

// RFC 6238 as every authenticator app takes it: SHA-1, six digits, 30 seconds.

const hmac = (algorithm: string, key: Uint8Array, message: Uint8Array) =>
  createHmac(algorithm, key).update(message).digest();

const contextOf = (userId: string) => `totp ${userId}`;

export function newSeed(config: Config, userId: string, names: { issuer: string; label: string }) {
  const secret = new Secret({ buffer: new Uint8Array(randomBytes(20)).buffer });
  // In the URI a colon parts the issuer from the account.
  const uri = new TOTP({ ...names, issuer: names.issuer.replaceAll(":", " "), secret, hmac }).toString();
  return { secret: secret.base32, uri, sealed: seal(config, contextOf(userId), secret.base32) };
}

/** The time step whose code this is: the present one, or a neighbour, since clocks differ and people type slowly. */
export function stepOf(config: Config, userId: string, sealed: string, code: string): number | undefined {
  const totp = new TOTP({ secret: unseal(config, contextOf(userId), sealed), hmac });
  const timestamp = Date.now();
  const offset = /^\d{6}$/.test(code) ? totp.validate({ token: code, timestamp, window: 1 }) : null;
  return offset === null ? undefined : totp.counter({ timestamp }) + offset;
}

const SEEDS_PER_STEP = 100;
const MAX_STEPS = 200;

type SeedRow = { user_id: string; sealed_seed: string };

/** A damaged seed opens with no key, and must not hold up the others. */
function reseal(config: Config, { user_id: id, sealed_seed: old }: SeedRow): Sql | undefined {
  try {
    const sealed = seal(config, contextOf(id), unseal(config, contextOf(id), old));
    return sql`UPDATE totp SET sealed_seed = ${sealed} WHERE user_id = ${id} AND sealed_seed = ${old}`;
  } catch {
    console.error(JSON.stringify({ event: "damaged seed", userId: id }));
    return undefined;
  }
}

/** Part of the hourly job: moves seeds from `SECRETS_KEY_PREVIOUS` to `SECRETS_KEY`, and logs whether any are left. */
export async function resealSeeds(env: Env, config: Config): Promise<void> {
  if (!config.SECRETS_KEY_PREVIOUS || !config.SECRETS_KEY || config.SECRETS_KEY === config.SECRETS_KEY_PREVIOUS) return;
  const prefix = sealPrefixOf(config.SECRETS_KEY_PREVIOUS);
  let after = "";
  let isDone = false;
  for (let step = 0; step < MAX_STEPS && !isDone; step++) {
    const rows = await all<SeedRow>(
      { env },
      sql`SELECT user_id, sealed_seed FROM totp WHERE user_id > ${after} AND instr(sealed_seed, ${prefix}) = 1
          ORDER BY user_id LIMIT ${SEEDS_PER_STEP}`,
    );
    const writes = rows.flatMap((row) => reseal(config, row) ?? []);
    if (writes.length > 0) await batch({ env }, writes);
    after = rows.at(-1)?.user_id ?? after;
    isDone = rows.length < SEEDS_PER_STEP;
  }
  console.log(JSON.stringify({ event: "resealed", isDone }));
}
