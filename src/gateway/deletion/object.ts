import { Limiter as Counters } from "../../limiter/object.ts";
import type { Env } from "../../runtime/config.ts";
import { first } from "../../runtime/db/query.ts";
import { sql } from "../../runtime/db/sql.ts";
import { causeOf } from "../../runtime/http/log.ts";
import { STAGES } from "./stages.ts";

/** Between two steps, so that other tenants' queries get their turns. */
const PAUSE_MS = 20;

interface Progress {
  tenantId: string;
  stage: number;
  cursor?: string;
}

/**
 * The class behind the binding LIMITER. Deleting a tenant needs an alarm to go on by itself, and an upgrade may not ask
 * for a new binding. So one object of this class, which counts nothing, takes a deletion from step to step.
 */
export class Limiter extends Counters {
  /** Starts from the first stage, unless the deletion is under way. A stage that is done costs a query or two. */
  async deleteTenant(tenantId: string): Promise<void> {
    if ((await this.ctx.storage.getAlarm()) !== null) return;
    this.ctx.storage.kv.put("deletion", { tenantId, stage: 0 } satisfies Progress);
    await this.ctx.storage.setAlarm(Date.now() + PAUSE_MS);
  }

  /** The runtime retries an alarm that throws a few times. After that the hourly job starts it again. */
  override async alarm(): Promise<void> {
    const progress = this.ctx.storage.kv.get<Progress>("deletion");
    if (!progress) return super.alarm();
    const next = await this.#step(progress).catch((error) => {
      console.warn(JSON.stringify({ event: "tenant deletion failed", ...progress, cause: causeOf(error) }));
      throw error;
    });
    if (!next) return this.ctx.storage.deleteAll();
    this.ctx.storage.kv.put("deletion", next);
    await this.ctx.storage.setAlarm(Date.now() + PAUSE_MS);
  }

  async #step({ tenantId, stage, cursor }: Progress): Promise<Progress | undefined> {
    const env = this.env as Env;
    // D1 may have been restored to a day on which the tenant was not being deleted.
    const isWanted = await first(
      { env },
      sql`SELECT 1 FROM tenants WHERE id = ${tenantId} AND deleting_since IS NOT NULL`,
    );
    if (!isWanted || stage >= STAGES.length) return undefined;
    const more = await STAGES[stage]?.(env, tenantId, cursor);
    if (!more && stage === STAGES.length - 1) console.log(JSON.stringify({ event: "tenant deleted", tenantId }));
    return more ? { tenantId, stage, cursor: more === true ? undefined : more } : { tenantId, stage: stage + 1 };
  }
}
