import config from "./config.js";
import { setSession } from "./session.js";

let loading;
let failures = 0;

/** The policy in index.html cannot name the gateway, which only config.js knows. So it is narrowed here, before any record is read. */
function allowOnlyOwnScripts() {
  const policy = { httpEquiv: "Content-Security-Policy", content: "script-src 'self'" };
  document.head.append(Object.assign(document.createElement("meta"), policy));
}

async function load() {
  try {
    // A browser remembers a failed import, so another try needs another URL.
    const { Client } = await import(`${config.gatewayUrl}/client.js${failures ? `?retry=${failures}` : ""}`);
    allowOnlyOwnScripts();
    const gateway = new Client({ url: config.gatewayUrl, credential: config.publicKey, keepSession: "localStorage" });
    gateway.auth.onChange(setSession);
    setSession(gateway.auth.session);
    return gateway;
  } catch (error) {
    failures++;
    loading = undefined;
    setSession(null);
    throw error;
  }
}

/** The client that the gateway serves. It is loaded on first use, so that the page still opens while the gateway is down. */
export function loadClient() {
  loading ??= load();
  return loading;
}
