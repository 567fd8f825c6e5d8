import { createHash, generateKeyPairSync, randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import Provider from "oidc-provider";
import { ok } from "./http.js";
import { fromNewAddress, PROVIDERS, T } from "./sign-in.js";

export { PROVIDERS };
export const RETURN_TO = "https://shop.example/account?tab=1";

const isLoopback = (url) => /^(127\.0\.0\.\d+|(.+\.)?localhost)$/.test(new URL(url).hostname);

/** Options for `startGateway`, with which it reaches providers on loopback and nothing else. */
export const ON_LOOPBACK = {
  vars: { ALLOW_LOOPBACK_PROVIDERS: "true" },
  adjust: (worker) => ({ ...worker, outboundService: loopbackOnly }),
};

export async function loopbackOnly(request) {
  const { url, method } = request;
  if (!isLoopback(url)) return new Response("A test reaches only loopback.", { status: 421 });
  const headers = [...request.headers].filter(([name]) =>
    /^(accept|authorization|content-type|user-agent)$/.test(name),
  );
  const body = method === "GET" ? undefined : await request.arrayBuffer();
  return fetch(url, { method, headers, body, redirect: "manual" }).catch(() => new Response(null, { status: 523 }));
}

/** An HTTP server on a free port of a loopback address. */
export async function serveOnLoopback(listener, host = "127.0.0.1") {
  const server = createServer(listener).listen(0, host);
  await once(server, "listening");
  function stop() {
    server.close();
    server.closeAllConnections();
  }
  return { url: `http://${host}:${server.address().port}`, stop };
}

/**
 * The certified oidc-provider, with its own pages for login and consent. Any password signs in the login `ada` as Ada,
 * with the verified address ada@example.com. With `formPost` it offers no other response mode.
 */
export async function startOidc({ host, formPost = false } = {}) {
  const clients = new Map();
  const { url: issuer, stop } = await serveOnLoopback((request, response) => listener(request, response), host);
  const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  const provider = new Provider(issuer, {
    jwks: { keys: [privateKey.export({ format: "jwk" })] },
    cookies: { keys: [randomBytes(32).toString("hex")] },
    claims: { email: ["email", "email_verified"], profile: ["name"] },
    pkce: { required: () => true },
    // An ID token lasts a year, because tests move the clock of the gateway but not that of the provider.
    ttl: { AccessToken: 600, Grant: 600, IdToken: 365 * 86_400, Interaction: 600, Session: 600 },
    findAccount: (_context, sub) => ({
      accountId: sub,
      claims: () => ({
        sub,
        email: `${sub}@example.com`,
        email_verified: true,
        name: sub[0].toUpperCase() + sub.slice(1),
      }),
    }),
  });
  // A client's callback URL is known only once the gateway has the provider, so clients cannot be configured up front.
  provider.Client.find = async (id) => clients.get(id);
  provider.use(async (context, next) => {
    await next();
    // Its pages ask for a web font.
    context.set("Content-Security-Policy", "default-src 'unsafe-inline'");
    if (formPost && context.oidc?.route === "discovery") context.body.response_modes_supported = ["form_post"];
  });
  const listener = provider.callback();

  /** Creates the provider in the gateway as `owner`, and registers its callback URL here. */
  async function addTo(owner, fields = {}) {
    const [clientId, clientSecret] = [`client-${clients.size}`, `${randomBytes(16).toString("hex")} +/%`];
    const made = await ok(
      owner.post(PROVIDERS, { slug: "acme", kind: "oidc", issuer, clientId, clientSecret, ...fields }),
    );
    register({ ...made, clientSecret });
    return { ...made, clientSecret };
  }

  /** For a provider that was created in another way, such as in the panel. */
  function register({ clientId, clientSecret, callbackUrl }) {
    const metadata = { client_id: clientId, client_secret: clientSecret, redirect_uris: [callbackUrl] };
    clients.set(clientId, new provider.Client(metadata));
  }

  /** Goes through the pages from `start`'s URL as a browser would, and gives the request that is for the callback. */
  async function authorize(start, login = "ada") {
    const cookies = new Map();
    let [url, form] = [start, undefined];
    while (url.startsWith(`${issuer}/`)) {
      const headers = { Cookie: [...cookies].map((pair) => pair.join("=")).join("; ") };
      const response = await fetch(url, { method: form ? "POST" : "GET", body: form, headers, redirect: "manual" });
      for (const cookie of response.headers.getSetCookie()) cookies.set(...cookie.split(";")[0].split("="));
      const page = await response.text();
      const location = response.headers.get("Location");
      const next = location ?? /<form[^>]* action="([^"]+)"/.exec(page)?.[1];
      if (!next) throw new Error(`The provider stopped at ${url}: ${page}`);
      const hidden = [...page.matchAll(/type="hidden" name="(\w+)" value="([^"]*)"/g)].map((match) => match.slice(1));
      const typed = page.includes('name="login"') ? Object.entries({ login, password: "any" }) : [];
      [url, form] = [new URL(next, url).href, location ? undefined : new URLSearchParams([...hidden, ...typed])];
    }
    return { url, form };
  }

  return { issuer, addTo, register, authorize, stop };
}

/** The steps of a flow, as a page and its browser take them. The tenant's returnUrls must have `returnTo`. */
export function flowSteps(gateway, shop, returnTo = RETURN_TO) {
  async function start(slug, caller = shop.guest) {
    const codeVerifier = randomBytes(32).toString("base64url");
    const codeChallenge = createHash("sha256").update(codeVerifier).digest("base64url");
    const answer = await fromNewAddress(caller).post(`${T}/providers/${slug}/start`, { returnTo, codeChallenge });
    return { ...answer, url: answer.data?.url, codeVerifier };
  }

  /** The callback's answer, with the `fragment` that it redirects to. */
  async function callback({ url, form }) {
    const { pathname, search } = new URL(url);
    const browser = fromNewAddress(gateway.visitor);
    const posting = browser.with({ "Content-Type": "application/x-www-form-urlencoded", Origin: "https://id.example" });
    const answer = await (form ? posting.post(pathname, String(form)) : browser.get(pathname + search));
    return { ...answer, fragment: Object.fromEntries(new URLSearchParams(answer.headers.location?.split("#")[1])) };
  }

  /** Up to the return to the page: `finish`'s body, or the fragment's error. `provider` has an `authorize`. */
  async function returnFrom(provider, slug, person, caller) {
    const { url, codeVerifier, text } = await start(slug, caller);
    if (!url) throw new Error(`The flow did not start: ${text}`);
    const { fragment } = await callback(await provider.authorize(url, person));
    return fragment.ticket ? { ticket: fragment.ticket, codeVerifier } : fragment;
  }

  const finish = (body, caller = shop.guest) => fromNewAddress(caller).post(`${T}/providers/finish`, body);

  return { start, callback, returnFrom, finish, signInWith: async (...how) => finish(await returnFrom(...how)) };
}
