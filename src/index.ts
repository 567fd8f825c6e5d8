import type { Env } from "./config.ts";
import { handleRequest } from "./gateway/handle.ts";
import { prune } from "./system/prune.ts";

export { Limiter } from "./limiter/object.ts";
export { EmbeddedStore } from "./store/object.ts";

export default {
  fetch: handleRequest,
  scheduled: (_controller, env) => prune(env),
} satisfies ExportedHandler<Env>;
