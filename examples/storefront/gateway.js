import config from "./config.js";
import { notify } from "./page.js";
import { session, setSession } from "./session.js";

const TIMEOUT_MS = 30_000;

/** A request that failed, with a message for the shopper. `status` is 0 if no answer came. */
export class Failure extends Error {
  constructor(message, { status = 0, code, retryAfter } = {}) {
    super(message);
    Object.assign(this, { status, code, retryAfter });
  }
}

function waitText(seconds) {
  const [unit, length] = seconds > 7200 ? ["hour", 3600] : seconds > 120 ? ["minute", 60] : ["second", 1];
  return new Intl.RelativeTimeFormat("en").format(Math.ceil(seconds / length), unit);
}

async function call(headers, path, body) {
  // When the browser blocks an answer from an origin that is not allowed, the page sees only a failed fetch.
  const response = await fetch(`${config.gatewayUrl}/api/${path}`, {
    method: body ? "POST" : "GET",
    headers: body ? { ...headers, "Content-Type": "application/json" } : headers,
    body: JSON.stringify(body),
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch(() => undefined);
  const answer = await response?.json().catch(() => undefined);
  if (answer?.success) return answer.data;
  if (response?.status === 429) {
    const retryAfter = Number(response.headers.get("Retry-After")) || 60;
    throw new Failure(`Too many requests. Please try again ${waitText(retryAfter)}.`, { status: 429, retryAfter });
  }
  if (answer?.error) throw new Failure(answer.error.message, { status: response.status, code: answer.error.code });
  throw new Failure("The shop could not be reached. The gateway is down, or does not allow this origin.");
}

/** The public key also tells the gateway whose shop somebody signs up or in to. A request with a body is a POST. */
export const asVisitor = (path, body) => call({ "X-Public-Key": config.publicKey }, path, body);

/** A key is no secret, so another can be tried with ?key=fyso_pk_… It only reads: a link must not redirect a sign-in. */
export const browse = (path) =>
  call({ "X-Public-Key": new URLSearchParams(location.search).get("key") ?? config.publicKey }, path);

/** A token ends after a day, or sooner when its password changes or its account is closed. */
export async function asShopper(path, body) {
  const used = session;
  try {
    return await call({ Authorization: `Bearer ${used?.token}` }, path, body);
  } catch (failure) {
    if (failure.status === 401 && used && used === session) {
      notify("Your session has ended. Please sign in again; your basket is kept.");
      setSession(null);
    }
    throw failure;
  }
}

/** The product as it is now, or null: an unpublished one is the same 404 as one that never existed. */
export async function findProduct(id) {
  try {
    return await asShopper(`entities/products/records/${encodeURIComponent(id)}`);
  } catch (failure) {
    if (failure.status === 404 || failure.status === 400) return null;
    throw failure;
  }
}
