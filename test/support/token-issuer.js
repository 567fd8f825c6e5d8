import { once } from "node:events";
import { createServer } from "node:http";
import { exportJWK, generateKeyPair, SignJWT } from "jose";
import { unique } from "./workspace.js";

export async function newSigningKey(alg = "ES256") {
  const { publicKey, privateKey } = await generateKeyPair(alg, { extractable: true });
  const kid = unique("key");
  return { alg, kid, privateKey, jwk: { ...(await exportJWK(publicKey)), kid, alg, use: "sig" } };
}

/**
 * An issuer of outside tokens on loopback, for a gateway with `ALLOW_LOOPBACK_PROVIDERS`. A test may change its `keys`
 * and its `issuer`, or set `answer` to handle requests itself. `requests` has the path of each.
 */
export async function startTokenIssuer(now = Date.now) {
  const server = createServer((request, response) => {
    self.requests.push(request.url);
    if (self.answer) return self.answer(request, response);
    const isDiscovery = request.url.endsWith("/.well-known/openid-configuration");
    const keys = self.keys.map(({ jwk }) => jwk);
    response.end(JSON.stringify(isDiscovery ? { issuer: self.issuer, jwks_uri: self.jwksUrl } : { keys }));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${server.address().port}`;
  const self = {
    url,
    issuer: url,
    jwksUrl: `${url}/keys`,
    keys: [await newSigningKey()],
    requests: [],
    /** The body of `POST /api/auth/providers`. */
    provider: (fields) => ({
      slug: "outside",
      kind: "jwt",
      issuer: self.issuer,
      jwksUrl: self.jwksUrl,
      audience: "shop",
      ...fields,
    }),
    sign(claims, { key = self.keys[0], header } = {}) {
      const exp = Math.floor(now() / 1000) + 600;
      return new SignJWT({ iss: self.issuer, aud: "shop", sub: "person", exp, ...claims })
        .setProtectedHeader({ alg: key.alg, kid: key.kid, ...header })
        .sign(key.privateKey);
    },
    stop() {
      server.close();
      server.closeAllConnections();
    },
  };
  return self;
}
