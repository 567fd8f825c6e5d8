import { DurableObject } from "cloudflare:workers";
import { answerFrom } from "../engine/answer.ts";
import { storeOn } from "../engine/records.ts";
import { answerAboutTenant, isAboutTenant, type WholeTenant } from "../whole-tenant.ts";
import { ObjectDatabase } from "./database.ts";

/** Not 0, because the runtime drops an alarm that is set again for the millisecond in which it fires. */
const PAUSE_MS = 5;

/** The built-in record store: one object per tenant, behind the same HTTP contract as an outside store. */
export class EmbeddedStore extends DurableObject {
  /** Opening it creates the tables, so an object that is only measured or erased is not opened. */
  #database?: ObjectDatabase;

  readonly #whole: WholeTenant = {
    bytes: async () => this.ctx.storage.sql.databaseSize,
    eraseSome: async () => {
      this.#database = undefined;
      await this.ctx.storage.deleteAlarm();
      await this.ctx.storage.deleteAll();
      return false;
    },
  };

  override fetch(request: Request): Promise<Response> {
    if (isAboutTenant(request)) return answerAboutTenant(this.#whole, request);
    return answerFrom(storeOn(this.#open()), request);
  }

  override alarm(): void {
    this.#open();
  }

  /** Requests help an upgrade along, or a busy object would spend its time on slow answers and never finish. */
  #open(): ObjectDatabase {
    this.#database ??= new ObjectDatabase(this.ctx.storage);
    if (this.#database.upgradeSome()) void this.ctx.storage.setAlarm(Date.now() + PAUSE_MS);
    return this.#database;
  }
}
