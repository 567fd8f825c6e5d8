import { setTimeout as sleep } from "node:timers/promises";
import { GatewayError } from "../client/errors.ts";
import type { Client } from "../client/index.ts";
import { CliError } from "./errors.ts";

const RETRY_FOR_MS = 120_000;

/** Waits for the gateway to answer. Its own 503 ends the wait at once, since that names what to mend. */
export async function untilHealthy(gateway: Client, signal?: AbortSignal): Promise<void> {
  for (const deadline = Date.now() + RETRY_FOR_MS; ; await sleep(50, undefined, { signal })) {
    try {
      await gateway.call("GET /health");
      return;
    } catch (error) {
      if (!(error instanceof GatewayError)) throw error;
      if (/not set up|schema/.test(error.message) || Date.now() > deadline) throw new CliError(error.message);
    }
  }
}
