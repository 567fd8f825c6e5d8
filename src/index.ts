import { noteOutsideTenants } from "./gateway/deletion/outside-store.ts";
import { resumeDeletions } from "./gateway/deletion/start.ts";
import { handleRequest } from "./gateway/handle.ts";
import { resealSecrets } from "./identity/sign-in/reseal.ts";
import { prune } from "./identity/system/prune.ts";
import { finishClaims } from "./identity/tenants/claims/finish.ts";
import { configOf, type Env } from "./runtime/config.ts";

export { Limiter } from "./gateway/deletion/object.ts";
export { EmbeddedStore } from "./stores/embedded/object.ts";

export default {
  fetch: handleRequest,
  async scheduled(_controller, env) {
    const failures: unknown[] = [];
    // A job that fails does not keep the later ones from running.
    for (const job of [resumeDeletions, prune, resealSecrets, finishClaims, noteOutsideTenants])
      await job(env, configOf(env)).catch((error) => failures.push(error));
    if (failures.length > 0)
      throw failures.length > 1 ? new AggregateError(failures, failures.join("; ")) : failures[0];
  },
} satisfies ExportedHandler<Env>;
