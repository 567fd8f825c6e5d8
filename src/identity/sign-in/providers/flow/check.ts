import * as z from "zod";
import { countAttempt } from "../../../../limiter/throttle.ts";
import { ApiError } from "../../../../rules/errors.ts";
import { randomSecret } from "../../../../runtime/crypto/secrets.ts";
import { MINUTE } from "../../../../runtime/time.ts";
import type { Scope } from "../../../principal.ts";
import { route } from "../../../route.ts";
import { checkIssuer } from "../exchange/check.ts";
import { fetchKeys } from "../key-sets.ts";
import { providerFailed } from "../outside-fetch.ts";
import { callbackUrlOf, findProvider, type ProviderRow } from "../rows.ts";
import { discover } from "./discovery.ts";
import type { Connection } from "./kinds/kind.ts";
import { requestTokens } from "./redeem.ts";
import { isAboutCode, refusal } from "./refusals.ts";

const checkView = z.object({ name: z.string(), ok: z.boolean(), message: z.string() });
type Check = z.output<typeof checkView>;

function failed(name: string, error: unknown): Check {
  if (!(error instanceof ApiError)) throw error;
  return { name, ok: false, message: error.message };
}

const attempt = (name: string, trying: Promise<string>): Promise<Check> =>
  trying.then(
    (message) => ({ name, ok: true, message }),
    (error) => failed(name, error),
  );

async function tryKeys({ call }: Connection, url: string): Promise<string> {
  const { length } = await fetchKeys(call.config, url);
  return `The provider publishes ${length} signing ${length === 1 ? "key" : "keys"}.`;
}

/** Sends a made-up code. A provider that knows the client complains of the code. */
async function tryClient(connection: Connection): Promise<string> {
  const { call, provider, server } = connection;
  const answer = new URLSearchParams({ code: randomSecret(), iss: server.issuer });
  const { error } = await requestTokens(connection, answer, callbackUrlOf(call, provider));
  if (!error) throw providerFailed("did not refuse a made-up code");
  if (!isAboutCode(error)) throw refusal(error);
  return "The provider refused a made-up code, but not the client. Only a sign-in shows that it has the callback URL.";
}

async function checkProvider({ call }: Scope, provider: ProviderRow): Promise<Check[]> {
  const server = await discover(call.config, provider).catch((error) => [failed("discovery", error)]);
  if (Array.isArray(server)) return server;
  const connection = { call, provider, server };
  const client = attempt("client", tryClient(connection));
  if (!server.jwks_uri) return [await client];
  const discovery = { name: "discovery", ok: true, message: "The discovery document names this issuer." };
  return [discovery, ...(await Promise.all([attempt("keys", tryKeys(connection, server.jwks_uri)), client]))];
}

function checkReturnUrls({ tenant }: Scope): Check {
  const ok = tenant.settings.returnUrls.length > 0;
  const message = ok ? "There is a page to return to." : "The setting returnUrls is empty: add your sign-in page.";
  return { name: "returnUrls", ok, message };
}

export const testRoute = route({
  name: "testProvider",
  summary: "Try what can be tried of a provider without a person; a check that fails is still a 200",
  method: "POST",
  path: "/api/auth/providers/:slug/test",
  audience: "owners",
  output: z.object({ ok: z.boolean(), checks: z.array(checkView) }),
  async handle(scope, { params }) {
    const provider = await findProvider(scope, params.slug);
    await countAttempt(scope.call, [{ subject: ["test provider", scope.tenant.id], limit: 30, windowMs: MINUTE }]);
    const checks =
      provider.kind === "jwt"
        ? await checkIssuer(scope, provider)
        : [...(await checkProvider(scope, provider)), checkReturnUrls(scope)];
    return { ok: checks.every(({ ok }) => ok), checks };
  },
});
