import { resumeDeletions } from "./gateway/deletion/start.ts";
import { handleRequest } from "./gateway/handle.ts";
import { resealSecrets } from "./identity/sign-in/reseal.ts";
import { prune } from "./identity/system/prune.ts";
import { configOf, type Env } from "./runtime/config.ts";

export { Limiter } from "./gateway/deletion/object.ts";
export { EmbeddedStore } from "./stores/embedded/object.ts";

export default {
  fetch: handleRequest,
  async scheduled(_controller, env) {
    await resumeDeletions(env);
    await prune(env);
    await resealSecrets(env, configOf(env));
  },
} satisfies ExportedHandler<Env>;
