// better-auth's api-key plugin on D1, with its rate limit on. It is built once per isolate, and checks no origin.
import { apiKey } from "@better-auth/api-key";
import { betterAuth } from "better-auth";
import { getMigrations } from "better-auth/db/migration";
import { passOn } from "./bare.js";

const optionsOf = (env) => ({
  database: env.DB,
  secret: env.JWT_SECRET,
  baseURL: "http://127.0.0.1",
  telemetry: { enabled: false },
  emailAndPassword: { enabled: true },
  plugins: [apiKey({ rateLimit: { enabled: true, timeWindow: 60_000, maxRequests: 1_000_000 } })],
});

let auth;

function apiOf(env) {
  auth ??= betterAuth(optionsOf(env));
  return auth.api;
}

async function createKey(env) {
  await (await getMigrations(optionsOf(env))).runMigrations();
  const account = { name: "Bench", email: "bench@example.com", password: crypto.randomUUID() };
  const { user } = await apiOf(env).signUpEmail({ body: account });
  return new Response((await apiOf(env).createApiKey({ body: { userId: user.id } })).key);
}

export default {
  async fetch(request, env) {
    if (request.method === "POST") return createKey(env);
    const { valid } = await apiOf(env).verifyApiKey({ body: { key: request.headers.get("X-Public-Key") } });
    return valid ? passOn(request, env) : new Response(null, { status: 401 });
  },
};
