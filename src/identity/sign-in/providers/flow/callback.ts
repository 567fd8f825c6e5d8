import { countAttempt } from "../../../../limiter/throttle.ts";
import { ApiError, type ErrorCode } from "../../../../rules/errors.ts";
import { first } from "../../../../runtime/db/query.ts";
import { sql } from "../../../../runtime/db/sql.ts";
import { conflict } from "../../../../runtime/http/errors.ts";
import { ipAddressOf } from "../../../../runtime/http/ip-address.ts";
import { MINUTE } from "../../../../runtime/time.ts";
import type { Scope } from "../../../principal.ts";
import { issueChallenge, spendChallenge } from "../../challenges.ts";
import { providerFailed } from "../outside-fetch.ts";
import type { OutsideIdentity } from "../outside-identity.ts";
import { connect } from "./discovery.ts";
import { redeem } from "./redeem.ts";
import { type Flow, type ProviderTicket, providerOfFlow } from "./state.ts";

export interface Callback {
  /** From the path. */
  providerId: string;
  /** From the state. */
  secret: string;
  answer: URLSearchParams;
}

export const unknownState = () =>
  new ApiError("VALIDATION_ERROR", "This sign-in has expired, or was already used. Go back to the site and try again.");

/** The `error` of the fragment. Anything else is a `server_error`. */
const FRAGMENT_ERRORS: Partial<Record<ErrorCode, string>> = {
  FORBIDDEN: "access_denied",
  BAD_GATEWAY: "provider_error",
  GATEWAY_TIMEOUT: "temporarily_unavailable",
  CONFLICT: "temporarily_unavailable",
};

/** The ticket names the identity's holder, so that a new password or email address of theirs ends it. */
async function holderOf({ call, tenant }: Scope, { issuer, subject }: OutsideIdentity) {
  const row = await first<{ user_id: string }>(
    call,
    sql`SELECT user_id FROM identities WHERE tenant_id = ${tenant.id} AND issuer = ${issuer} AND subject = ${subject}`,
  );
  return row?.user_id;
}

async function ticketFor(scope: Scope, flow: Flow, { providerId, answer }: Callback): Promise<string> {
  const { provider, codeChallenge, startedBy } = flow;
  if (providerId !== provider.id) throw providerFailed("that answered is not the one that this sign-in began with");
  const connection = await connect(scope.call, await providerOfFlow(scope, flow));
  const identity = await redeem(connection, answer, flow.callbackUrl);
  const { secret } = await issueChallenge(scope, {
    purpose: "provider ticket",
    lifetimeMs: MINUTE,
    userId: await holderOf(scope, identity),
    email: identity.email,
    data: { provider, codeChallenge, startedBy, identity } satisfies ProviderTicket,
  });
  return secret;
}

/** Where to send the browser. This throws only while no return URL is known. It changes no account. */
export async function takeCallback(scope: Scope, callback: Callback): Promise<{ location: string; error?: ApiError }> {
  const { call, tenant } = scope;
  await countAttempt(call, [
    { subject: ["callback", tenant.id, ipAddressOf(call.request)], limit: 60, windowMs: MINUTE },
  ]);
  const flow = (await spendChallenge<Flow>(scope, "provider state", callback.secret))?.data;
  if (!flow) throw unknownState();
  if (!tenant.settings.returnUrls.includes(flow.returnTo))
    throw conflict("The page that began this sign-in is no longer one of the setting returnUrls.");

  const returnWith = (fragment: Record<string, string>) =>
    new URL(`#${new URLSearchParams(fragment)}`, flow.returnTo).href;
  try {
    return { location: returnWith({ ticket: await ticketFor(scope, flow, callback) }) };
  } catch (thrown) {
    const error = ApiError.from(thrown);
    const code = FRAGMENT_ERRORS[error.code] ?? "server_error";
    return { location: returnWith({ error: code, error_description: error.message }), error };
  }
}
