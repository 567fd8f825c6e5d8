import { decodeJwt, type JWK } from "jose";
import * as z from "zod";
import { loadOAuth } from "../../../../on-demand.ts";
import { ApiError } from "../../../../rules/errors.ts";
import { KeySet } from "../key-sets.ts";
import { fetchFromProvider, providerFailed } from "../outside-fetch.ts";
import type { OutsideIdentity } from "../outside-identity.ts";
import { kindOf } from "./kinds/index.ts";
import type { Connection, Grant, Server } from "./kinds/kind.ts";
import { refusal } from "./refusals.ts";
import { proofsOf } from "./state.ts";

const tokenAnswer = z.object({ error: z.string().optional(), id_token: z.string().optional() });

const clientOf = ({ provider }: Connection) => ({ client_id: provider.client_id ?? "" });

/** The server under the name that an answer gives it, if its kind allows that name. Otherwise the library refuses. */
const serverNamed = ({ provider, server }: Connection, named: unknown): Server =>
  typeof named === "string" && kindOf(provider).mayAnswerAs?.(named, server.issuer)
    ? { ...server, issuer: named }
    : server;

/** Sends the callback's code to the token endpoint. `error` is the provider's refusal, which GitHub sends with a 200. */
export async function requestTokens(connection: Connection, answer: URLSearchParams, callbackUrl: string) {
  const { call, provider, server } = connection;
  const oauth = await loadOAuth();
  const client = clientOf(connection);
  const response = await oauth.authorizationCodeGrantRequest(
    server,
    client,
    await kindOf(provider).authenticate(connection),
    oauth.validateAuthResponse(serverNamed(connection, answer.get("iss")), client, answer, oauth.skipStateCheck),
    callbackUrl,
    proofsOf(call.config, answer.get("state") ?? "").verifier,
    {
      // fetchFromProvider decides where http is allowed.
      [oauth.allowInsecureRequests]: true,
      [oauth.customFetch]: (url, init) => fetchFromProvider(call.config, url, init),
    },
  );
  const copy = response.clone();
  const { error, id_token } = tokenAnswer.safeParse(await copy.json().catch(() => undefined)).data ?? {};
  if (!error && !response.ok) throw providerFailed(`answered ${response.status} at its token endpoint`);
  return { response, error, idToken: id_token };
}

/** The library checks an ID token's signature only when asked. It gets the keys from our cache. */
async function checkSignature({ call, provider, server }: Connection, response: Response): Promise<void> {
  const oauth = await loadOAuth();
  // A copy of the server each time, because the library remembers the keys that it was given for each.
  const checkWith = (keys: JWK[]) =>
    oauth.validateApplicationLevelSignature({ ...server }, response, {
      [oauth.allowInsecureRequests]: true,
      [oauth.customFetch]: async () => Response.json({ keys }),
    });
  const keySet = new KeySet(call, provider, () => server.jwks_uri ?? "");
  await checkWith(await keySet.current()).catch(async () => checkWith(await keySet.refetched()));
}

async function grantFor(connection: Connection, answer: URLSearchParams, callbackUrl: string): Promise<Grant> {
  const oauth = await loadOAuth();
  const { call, provider } = connection;
  const client = clientOf(connection);
  const { response, error, idToken } = await requestTokens(connection, answer, callbackUrl);
  if (error) throw refusal(error);
  if (kindOf(provider).describe) {
    const tokens = await oauth.processAuthorizationCodeResponse(connection.server, client, response);
    return { accessToken: tokens.access_token, answer };
  }

  if (!idToken) throw providerFailed("sent no ID token");
  const server = serverNamed(connection, decodeJwt(idToken).iss);
  const expectedNonce = proofsOf(call.config, answer.get("state") ?? "").nonce;
  const tokens = await oauth.processAuthorizationCodeResponse(server, client, response, { expectedNonce });
  await checkSignature(connection, response);
  return { accessToken: tokens.access_token, claims: oauth.getValidatedIdTokenClaims(tokens), answer };
}

/** Finds out whom the callback's code stands for. The provider's tokens go no further than this. */
export async function redeem(
  connection: Connection,
  answer: URLSearchParams,
  callbackUrl: string,
): Promise<OutsideIdentity> {
  const oauth = await loadOAuth();
  const grant = await grantFor(connection, answer, callbackUrl).catch((error) => {
    if (error instanceof ApiError) throw error;
    if (error instanceof oauth.AuthorizationResponseError) throw refusal(error.error);
    // The library's messages are fixed texts. Its causes hold codes and tokens, and must not reach the log.
    const reason = error instanceof oauth.OperationProcessingError ? `: ${error.message}` : "";
    throw providerFailed(`sent an answer that cannot be accepted${reason}`);
  });
  return kindOf(connection.provider).identify(connection, grant);
}
