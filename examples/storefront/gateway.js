import { loadClient } from "./client.js";
import config from "./config.js";

const TIMEOUT_MS = 30_000;

/** Where the gateway's message is meant for a programmer. */
const MESSAGES = { EMAIL_NOT_VERIFIED: "Please verify your email address first, under Account." };

/** A request that failed, with a message for the shopper. `status` is 0 if no answer came. */
export class Failure extends Error {
  constructor(message, { status = 0, ...more } = {}) {
    super(message);
    Object.assign(this, { status, ...more });
  }
}

function waitText(seconds) {
  const [unit, length] = seconds > 7200 ? ["hour", 3600] : seconds > 120 ? ["minute", 60] : ["second", 1];
  return new Intl.RelativeTimeFormat("en").format(Math.ceil(seconds / length), unit);
}

/** The client's error in a shopper's words. Only the gateway's own refusals, and a passkey's, have a `code`. */
function failureOf({ status, code, message, details, ticket, retryAfterSeconds }) {
  if (status === 429) {
    const retryAfter = retryAfterSeconds || 60;
    return new Failure(`Too many requests. Please try again ${waitText(retryAfter)}.`, { status, retryAfter });
  }
  if (code) return new Failure(MESSAGES[code] ?? message, { status, code, details, ticket });
  // When the browser blocks an answer from an origin that is not allowed, the page sees only a failed request.
  return new Failure("The shop could not be reached. The gateway is down, or does not allow this origin.");
}

/** The client takes any kind of key, but a secret one that worked here would end up in a published page. */
async function withPublicKey(key, ask) {
  if (!key?.startsWith("fyso_pk_")) throw new Failure("The shop needs a public key, fyso_pk_…", { status: 401 });
  try {
    return await ask(await loadClient());
  } catch (error) {
    throw failureOf(error);
  }
}

const inTime = (answer) =>
  Promise.race([answer, new Promise((_, reject) => setTimeout(reject, TIMEOUT_MS, failureOf({})))]);

// Each of these gives the result of `ask`, or throws a `Failure`.

/** With no time limit of its own, since a passkey's prompt waits for a person. */
export const withAuth = (ask) => withPublicKey(config.publicKey, (gateway) => ask(gateway.auth));

/** The client sends the token of whoever is signed in. */
export const asShopper = (ask) => inTime(withPublicKey(config.publicKey, ask));

/** A key is no secret, so another can be tried with ?key=fyso_pk_… It only reads: a link must not redirect a sign-in. */
export function browse(ask) {
  const credential = new URLSearchParams(location.search).get("key") ?? config.publicKey;
  return inTime(withPublicKey(credential, (gateway) => ask(gateway.with({ credential }))));
}

/** A list with `extras`, or without them if they are refused: a role may hide a field, and a store may not resolve. */
export function listWith(records, query, extras) {
  return records.list({ ...query, ...extras }).catch((error) => {
    if (error.status !== 403) throw error;
    return records.list(query);
  });
}

/** The product as it is now, or null: an unpublished one is the same 404 as one that never existed. */
export async function findProduct(id, ask = asShopper) {
  // An order or a URL can hold any text as an id, and the client refuses to send one that is empty or only dots.
  if (/^\.*$/.test(id)) return null;
  try {
    return await ask((gateway) => gateway.records("products").get(id));
  } catch (failure) {
    if (failure.status === 404 || failure.status === 400) return null;
    throw failure;
  }
}
