import { readUpTo } from "../../../runtime/http/body.ts";
import { SECOND } from "../../../runtime/time.ts";

const DEADLINE_MS = 5 * SECOND;
const MAX_BYTES = 256 * 1024;

export interface Answer {
  status: number;
  ok: boolean;
  /** Nothing if the body is not JSON, or is too large. */
  json: unknown;
}

function jsonIn(bytes: Uint8Array): unknown {
  try {
    return JSON.parse(new TextDecoder().decode(bytes));
  } catch {
    return undefined;
  }
}

/** One request to the resolver or to Cloudflare, bounded in time and size. Nothing if no whole answer came. */
export async function ask(url: string, init: RequestInit): Promise<Answer | undefined> {
  try {
    const signal = AbortSignal.timeout(DEADLINE_MS);
    const { status, ok, body } = await fetch(url, { ...init, redirect: "manual", cache: "no-store", signal });
    const bytes = await readUpTo(body, MAX_BYTES);
    return { status, ok, json: bytes && jsonIn(bytes) };
  } catch {
    return undefined;
  }
}
