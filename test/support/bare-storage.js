// Runs in workerd, under the gateway's script and class names. It therefore opens the same objects' storage, without
// any of the gateway's code, such as a constructor that would upgrade it.
import { DurableObject } from "cloudflare:workers";

class BareObject extends DurableObject {
  run(statements) {
    const { storage } = this.ctx;
    return storage.transactionSync(() => statements.map((statement) => storage.sql.exec(...statement).toArray()));
  }

  async read() {
    return { entries: Object.fromEntries(this.ctx.storage.kv.list()), alarm: await this.ctx.storage.getAlarm() };
  }

  async write({ entries, alarm }) {
    for (const [key, value] of Object.entries(entries)) this.ctx.storage.kv.put(key, value);
    if (alarm) await this.ctx.storage.setAlarm(alarm);
  }

  /** An alarm that is due stays set for the gateway's own class. */
  async alarm() {
    await this.ctx.storage.setAlarm(Date.now() + 1000);
  }
}

export class Limiter extends BareObject {}
export class EmbeddedStore extends BareObject {}

export default {
  async fetch(request, env) {
    const { binding, name, method, argument } = await request.json();
    try {
      return Response.json({ success: true, data: await env[binding].getByName(name)[method](argument) });
    } catch (error) {
      return new Response(error.message, { status: 500 });
    }
  },
};
