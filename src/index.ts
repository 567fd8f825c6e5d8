import { handleRequest } from "./gateway/handle.ts";
import { prune } from "./identity/system/prune.ts";
import type { Env } from "./runtime/config.ts";

export { Limiter } from "./limiter/object.ts";
export { EmbeddedStore } from "./stores/embedded/object.ts";

export default {
  fetch: handleRequest,
  scheduled: (_controller, env) => prune(env),
} satisfies ExportedHandler<Env>;
