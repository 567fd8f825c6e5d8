import { handleRequest } from "./gateway/handle.ts";
import { resealSeeds } from "./identity/sign-in/second-factor/totp.ts";
import { prune } from "./identity/system/prune.ts";
import { configOf, type Env } from "./runtime/config.ts";

export { Limiter } from "./limiter/object.ts";
export { EmbeddedStore } from "./stores/embedded/object.ts";

export default {
  fetch: handleRequest,
  async scheduled(_controller, env) {
    await prune(env);
    await resealSeeds(env, configOf(env));
  },
} satisfies ExportedHandler<Env>;
