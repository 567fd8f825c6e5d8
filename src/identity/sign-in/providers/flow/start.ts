import * as z from "zod";
import { countAttempt } from "../../../../limiter/throttle.ts";
import { invalid } from "../../../../rules/errors.ts";
import { ipAddressOf } from "../../../../runtime/http/ip-address.ts";
import { MINUTE } from "../../../../runtime/time.ts";
import type { Principal } from "../../../principal.ts";
import { assertRecentSignIn, restricted } from "../../../restrictions.ts";
import { route } from "../../../route.ts";
import { issueChallenge } from "../../challenges.ts";
import { callbackUrlOf, findProvider } from "../rows.ts";
import { connect } from "./discovery.ts";
import { kindOf } from "./kinds/index.ts";
import type { Connection } from "./kinds/kind.ts";
import { challengeOf, type Flow, proofsOf, stateOf } from "./state.ts";

function starterOf(principal: Principal): Flow["startedBy"] {
  const { id, session, restriction } = principal;
  if (!session) return undefined;
  if (restriction === "SECOND_FACTOR_ENROLMENT_REQUIRED") throw restricted(restriction);
  if (!session.isGuest) assertRecentSignIn(principal, "always");
  return { userId: id, sessionId: session.id, isGuest: session.isGuest };
}

function authorizationUrl({ call, provider, server }: Connection, { callbackUrl }: Flow, state: string): string {
  const { scope, needsFormPost, describe } = kindOf(provider);
  const { verifier, nonce } = proofsOf(call.config, state);
  const modes = server.response_modes_supported ?? [];
  const posts = needsFormPost || (modes.includes("form_post") && !modes.includes("query"));
  const parameters = {
    response_type: "code",
    client_id: provider.client_id ?? "",
    redirect_uri: callbackUrl,
    scope,
    state,
    code_challenge: challengeOf(verifier),
    code_challenge_method: "S256",
    ...(!describe && { nonce }),
    ...(posts && { response_mode: "form_post" }),
  };
  const url = new URL(server.authorization_endpoint);
  for (const [name, value] of Object.entries(parameters)) url.searchParams.set(name, value);
  // Apple does not read a plus sign as a space.
  url.search = url.search.replaceAll("+", "%20");
  return url.href;
}

export const startRoute = route({
  name: "startProviderSignIn",
  summary:
    "Get the provider's URL to send the browser to, which comes back to returnTo with #ticket or #error; with a user's token, this links",
  method: "POST",
  path: "/api/auth/tenant/providers/:slug/start",
  audience: "visitorsOrUsers",
  // Or a link would turn into a sign-in, and give the identity to a new account.
  refusesDeadToken: true,
  body: z.strictObject({
    returnTo: z.string().max(2000).describe("Exactly one of the setting returnUrls"),
    codeChallenge: z
      .string()
      .regex(/^[\w-]{43}$/, "must be the verifier's SHA-256 in base64url, without padding")
      .describe("PKCE, with S256"),
  }),
  output: z.object({ url: z.string() }),
  async handle(scope, { params, body }) {
    const { call, tenant, principal } = scope;
    const startedBy = starterOf(principal);
    if (!tenant.settings.returnUrls.includes(body.returnTo))
      throw invalid("returnTo", "must be exactly one of the setting returnUrls");
    await countAttempt(call, [
      { subject: ["flow by address", tenant.id, ipAddressOf(call.request)], limit: 30, windowMs: MINUTE },
      { subject: ["flow by tenant", tenant.id], limit: 1000, windowMs: MINUTE },
    ]);
    const provider = await findProvider(scope, params.slug);
    const connection = await connect(call, provider);
    const { id, revision } = provider;
    const flow: Flow = { ...body, provider: { id, revision }, callbackUrl: callbackUrlOf(call, provider), startedBy };
    const { secret } = await issueChallenge(scope, { purpose: "provider state", lifetimeMs: 10 * MINUTE, data: flow });
    return { url: authorizationUrl(connection, flow, stateOf(tenant, secret)) };
  },
});
