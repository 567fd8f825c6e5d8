import { loadClient } from "./client.js";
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

/** The client's error in a shopper's words. Only the gateway's own refusals have a `code`. */
function failureOf({ status, code, message, retryAfterSeconds }) {
  if (status === 429) {
    const retryAfter = retryAfterSeconds || 60;
    return new Failure(`Too many requests. Please try again ${waitText(retryAfter)}.`, { status, retryAfter });
  }
  if (status && code) return new Failure(message, { status, code });
  // When the browser blocks an answer from an origin that is not allowed, the page sees only a failed request.
  return new Failure("The shop could not be reached. The gateway is down, or does not allow this origin.");
}

/** Calls `ask` with a client that holds the credential, and gives its result or throws a `Failure`. */
function withCredential(credential, ask) {
  const answer = loadClient().then((client) => ask(client.with({ credential })));
  const timeout = new Promise((_, reject) => setTimeout(reject, TIMEOUT_MS, new Error("No answer came.")));
  return Promise.race([answer, timeout]).catch((error) => {
    throw failureOf(error);
  });
}

/** The client takes any kind of key, but a secret one that worked here would end up in a published page. */
async function withPublicKey(key, ask) {
  if (!key?.startsWith("fyso_pk_")) throw new Failure("The shop needs a public key, fyso_pk_…", { status: 401 });
  return withCredential(key, ask);
}

/** The public key also tells the gateway whose shop somebody signs up or in to. */
export const asVisitor = (ask) => withPublicKey(config.publicKey, ask);

/** A key is no secret, so another can be tried with ?key=fyso_pk_… It only reads: a link must not redirect a sign-in. */
export const browse = (ask) => withPublicKey(new URLSearchParams(location.search).get("key") ?? config.publicKey, ask);

/** A token ends after a day, or sooner when its password changes or its account is closed. */
export async function asShopper(ask) {
  const used = session;
  try {
    return await withCredential(used?.token, ask);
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
  // An order can hold any text as an id, and the client refuses to send one that is empty or only dots.
  if (/^\.*$/.test(id)) return null;
  try {
    return await asShopper((gateway) => gateway.records("products").get(id));
  } catch (failure) {
    if (failure.status === 404 || failure.status === 400) return null;
    throw failure;
  }
}
