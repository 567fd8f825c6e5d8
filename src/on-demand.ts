// Libraries that are too large to compile whenever an isolate starts. With the rule in wrangler.toml, each is uploaded as
// a module of its own. Without it, wrangler bundles them in, which works too but starts more slowly.
//
// Wrangler leaves the path of such an import as it is written, so this file must stay beside index.ts.

export const loadWebAuthn = () => import("./on-demand/webauthn.js");
export const loadOAuth = () => import("./on-demand/oauth.js");
export const loadBcrypt = () => import("./on-demand/bcrypt.js");
