// Runs around the production bundle, and notes the most that one step of a tenant's deletion asks of D1 and of objects.
import gateway, { Limiter as RealLimiter } from "./worker.js";

export { EmbeddedStore } from "./worker.js";

const none = () => ({ statements: 0, objectCalls: 0 });
let most = { steps: 0, ...none() };
let step = none();

const counting = (binding, method, figure) => ({
  [method](argument) {
    step[figure]++;
    return binding[method](argument);
  },
});

export class Limiter extends RealLimiter {
  constructor(ctx, env) {
    super(ctx, {
      ...env,
      DB: { ...counting(env.DB, "prepare", "statements"), batch: (prepared) => env.DB.batch(prepared) },
      LIMITER: counting(env.LIMITER, "getByName", "objectCalls"),
      EMBEDDED_STORE: counting(env.EMBEDDED_STORE, "getByName", "objectCalls"),
    });
  }

  async alarm() {
    if (!this.ctx.storage.kv.get("deletion")) return super.alarm();
    step = none();
    await super.alarm();
    most = {
      steps: most.steps + 1,
      statements: Math.max(most.statements, step.statements),
      objectCalls: Math.max(most.objectCalls, step.objectCalls),
    };
  }
}

export default {
  fetch: (request, env, context) =>
    request.url.endsWith("/__steps") ? Response.json(most) : gateway.fetch(request, env, context),
};
