import { DurableObject } from "cloudflare:workers";
import { answerFrom } from "../engine/answer.ts";
import { storeOn } from "../engine/records.ts";
import { ObjectDatabase } from "./database.ts";

/** Not 0, because the runtime drops an alarm that is set again for the millisecond in which it fires. */
const PAUSE_MS = 5;

/** The built-in record store: one object per tenant, behind the same HTTP contract as an outside store. */
export class EmbeddedStore extends DurableObject {
  readonly #database = new ObjectDatabase(this.ctx.storage);

  /** Requests help an upgrade along, or a busy object would spend its time on slow answers and never finish. */
  override fetch(request: Request): Promise<Response> {
    this.#upgradeSome();
    return answerFrom(storeOn(this.#database), request);
  }

  override alarm(): void {
    this.#upgradeSome();
  }

  #upgradeSome(): void {
    if (this.#database.upgradeSome()) void this.ctx.storage.setAlarm(Date.now() + PAUSE_MS);
  }
}
