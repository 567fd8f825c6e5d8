import { execFile } from "node:child_process";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { TOTP } from "otpauth";
import { expect, onTestFinished, test } from "vitest";
import { ROOT } from "../../support/bundle.js";
import { temporaryFolder } from "../../support/dev.js";
import { ok, statusOf } from "../../support/http.js";
import { useGateway } from "../../support/suite.js";
import { PASSWORD } from "../../support/workspace.js";

const { gateway, shop } = await useGateway({ vars: { MAIL_FROM: "", SECRETS_KEY: "s".repeat(32) } });

const blocksOf = (page, language) =>
  [...readFileSync(join(ROOT, "docs", page), "utf8").matchAll(/^```(\w+)\n(.*?)^```/gms)]
    .filter(([, name]) => name === language)
    .map(([, , code]) => code);

async function paste(script, vars) {
  const connection = { FYSO_API_URL: gateway.visitor.url, FYSO_API_KEY: (await shop.apiKey()).key };
  const env = { ...process.env, no_proxy: "*", FORCE_COLOR: "0", ...connection, ...vars };
  return (await promisify(execFile)("bash", ["-c", script], { env })).stdout;
}

test("without mail, the tutorial still turns on all that needs none", async () => {
  const [first, ...others] = blocksOf("first-shop.md", "sh");
  const signIn = others.filter((block) => /passkeyDomain|emailCodeEnabled/.test(block)).join("");
  const script = first.split("\nexport")[0] + signIn.replaceAll("my-shop", shop.slug);
  expect(await paste(script, { SITE: "https://shop.example.com" })).toContain("needs mail to be set up");
  expect(await shop.settings({})).toMatchObject({
    passkeyDomain: "shop.example.com",
    refuseCommonPasswords: true,
    sessionHours: 720,
    emailCodeEnabled: false,
  });
});

/** The page's key and Worker, as a function that makes a browser's request. */
async function startSite() {
  const key = (await paste(blocksOf("server-rendering.md", "sh")[0])).trim();
  const folder = temporaryFolder();
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const [source] = blocksOf("server-rendering.md", "js");
  writeFileSync(join(folder, "site.mjs"), source.replace("fyso-gateway-client", join(ROOT, "dist/client/index.js")));
  const { default: site } = await import(join(folder, "site.mjs"));
  return (path, headers, fields) => {
    const request = new Request(`https://shop.example.com${path}`, {
      headers: { Origin: "https://shop.example.com", "CF-Connecting-IP": "203.0.113.1", ...headers },
      ...(fields && { method: "POST", body: new URLSearchParams(fields) }),
    });
    return site.fetch(request, { GATEWAY_URL: gateway.visitor.url, SITE_KEY: key });
  };
}

test("the site that renders on a server signs in and out, and throttles each visitor alone", async () => {
  const visit = await startSite();
  const home = async (headers) => (await visit("/", headers)).text();
  await shop.record({ name: "<Mug>", published: true });
  expect(await home()).toMatch(/Password.*&#60;Mug/s);

  const { email, caller } = await shop.user({ name: "Ada" });
  const login = { email, password: PASSWORD };
  expect(await statusOf(visit("/sign-in", { Origin: "https://other.example" }, login))).toBe(403);
  for (let guess = 0; guess < 10; guess++) await visit("/sign-in", {}, { email, password: "wrong" });
  expect(await statusOf(visit("/sign-in", {}, login))).toBe(429);
  const elsewhere = { "CF-Connecting-IP": "203.0.113.2" };
  expect(await statusOf(visit("/sign-in", elsewhere, login))).toBe(303);

  const { secret } = await ok(caller.post("/api/auth/tenant/me/totp"));
  const [{ createdAt }] = await ok(caller.get("/api/auth/tenant/sessions"));
  const code = new TOTP({ secret }).generate({ timestamp: Date.parse(createdAt) });
  const { recoveryCodes } = await ok(caller.post("/api/auth/tenant/me/totp/confirm", { code }));
  const [, ticket] = /value="(.+?)"/.exec(await (await visit("/sign-in", elsewhere, login)).text());
  const { headers } = await visit("/code", elsewhere, { ticket, code: recoveryCodes[0] });
  const signedIn = { Cookie: headers.get("Set-Cookie").split(";")[0] };
  expect(await home(signedIn)).toContain("Sign out Ada");
  await visit("/sign-out", signedIn, {});
  expect(await home(signedIn)).toContain("Password");
});
