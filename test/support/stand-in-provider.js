import { createHash, generateKeyPairSync, randomUUID } from "node:crypto";
import { SignJWT } from "jose";
import { ok } from "./http.js";
import { PROVIDERS, serveOnLoopback } from "./oidc.js";

export const CLIENT = { clientId: "the-client", clientSecret: "the-client-secret" };

export const newKey = () => ({ kid: randomUUID(), ...generateKeyPairSync("ec", { namedCurve: "P-256" }) });

/**
 * A provider that does what no certified one would: a preset's quirks, and faults. A test may change `document`,
 * `keys` and `routes` (by the end of the path, giving `[status, body, headers]`), and read `requests`.
 */
export async function startStandIn(gateway, issuerPath = "") {
  const grants = new Map();
  const { url, stop } = await serveOnLoopback(async (request, response) => {
    const { pathname } = new URL(request.url, url);
    const form = new URLSearchParams(Buffer.concat(await request.toArray()).toString());
    const asked = { path: pathname, headers: request.headers, form: Object.fromEntries(form) };
    standIn.requests.push(asked);
    const [, answer = () => [404, {}]] = Object.entries(standIn.routes).find(([end]) => pathname.endsWith(end)) ?? [];
    const [status, body, headers] = await answer(asked);
    response.writeHead(status, { "Content-Type": "application/json", ...headers }).end(JSON.stringify(body));
  });

  /** What was authorised, if the code is unused and comes with its verifier and its callback URL. */
  function spend({ code, code_verifier, redirect_uri }) {
    const grant = grants.get(code);
    grants.delete(code);
    const challenge = createHash("sha256").update(code_verifier).digest("base64url");
    return grant?.asked.code_challenge === challenge && grant.asked.redirect_uri === redirect_uri ? grant : undefined;
  }

  async function token({ form }) {
    const grant = spend(form);
    if (!grant) return [400, { error: "invalid_grant" }];
    const { key = standIn.keys.at(-1), callback, ...claims } = grant.person;
    const iat = Math.floor(gateway.now() / 1000);
    const usual = { iss: standIn.document.issuer, aud: grant.asked.client_id, sub: "1", nonce: grant.asked.nonce };
    const id_token = await new SignJWT({ ...usual, iat, exp: iat + 300, ...claims })
      .setProtectedHeader({ alg: "ES256", kid: key.kid })
      .sign(key.privateKey);
    standIn.issued.push(id_token);
    return [200, { access_token: "the-access-token", token_type: "Bearer", id_token }];
  }

  const standIn = {
    url,
    issuer: url + issuerPath,
    stop,
    spend,
    requests: [],
    issued: [],
    keys: [newKey()],
    document: {
      issuer: url + issuerPath,
      authorization_endpoint: `${url}/authorize`,
      token_endpoint: `${url}/token`,
      jwks_uri: `${url}/keys`,
      id_token_signing_alg_values_supported: ["ES256"],
    },
    routes: {
      "/openid-configuration": () => [200, standIn.document],
      "/keys": () => [
        200,
        { keys: standIn.keys.map(({ kid, publicKey }) => ({ kid, ...publicKey.export({ format: "jwk" }) })) },
      ],
      "/token": token,
    },
    requestsTo: (end) => standIn.requests.filter(({ path }) => path.endsWith(end)),
    addTo: (owner, kind, fields) =>
      ok(owner.post(PROVIDERS, { slug: kind, kind, issuer: standIn.issuer, ...CLIENT, ...fields })),

    /** `person` has the ID token's claims, and may have the `key` to sign with and more parameters for the `callback`. */
    authorize(start, person = {}) {
      const [asked, code] = [Object.fromEntries(new URL(start).searchParams), randomUUID()];
      grants.set(code, { asked, person });
      const form = new URLSearchParams({ code, state: asked.state, ...person.callback });
      return asked.response_mode === "form_post"
        ? { url: asked.redirect_uri, form }
        : { url: `${asked.redirect_uri}?${form}` };
    },
  };
  return standIn;
}
