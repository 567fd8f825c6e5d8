import type { Config, Env } from "../config.ts";

/** One request on its way through the gateway. */
export interface Call {
  readonly request: Request;
  readonly url: URL;
  readonly env: Env;
  readonly config: Config;
  readonly context: ExecutionContext;
  readonly requestId: string;
  /** Leases and expiry times are judged against this moment. */
  readonly startedAt: number;
}

export const usesEmbeddedStore = ({ env, config }: Call): boolean => !env.RECORD_STORE && !config.RECORD_STORE_URL;

/** The gateway knows how the stores that we ship interpret a query. Of any other store it knows only the contract. */
export const usesShippedStore = (call: Call): boolean =>
  usesEmbeddedStore(call) || call.config.RECORD_STORE_KIND === "postgres";
