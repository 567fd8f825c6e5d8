import { expect, test } from "vitest";
import { ok, statusOf } from "../../support/http.js";
import { SECRETS } from "../../support/runtime.js";
import { json, listOf } from "../../support/store.js";
import { useGateway } from "../../support/suite.js";
import { PRODUCTS, READ_PRODUCTS } from "../../support/workspace.js";

const { gateway, shop, store } = await useGateway({ outsideStore: true, vars: { REQUEST_LOG: "refusals" } });
const { visitor } = gateway;

const urlsAtStore = () => store.requests.map(({ url }) => url.replace(`/v1${PRODUCTS}`, ""));
const idOf = ({ headers }) => headers["x-request-id"];
const logged = (answer) => expect.poll(() => gateway.logs.join()).toContain(idOf(answer));

test("a key in the query reads, and reaches no store, link, error or log", async () => {
  const { key } = await shop.publicKey();
  store.answer = json(listOf([]), 200, { Link: '<?page=2>; rel="next"' });
  const answers = [];
  for (const query of [`public_key=${key}`, `a=b%20c&public%5Fkey=${key}&limit=2`, `public_key=${key}&limit=x`])
    answers.push(await visitor.get(`${PRODUCTS}?${query}`));
  expect(answers.map(({ status }) => status)).toEqual([200, 200, 400]);
  expect(urlsAtStore()).toEqual(["", "?a=b%20c&limit=2"]);
  await logged(answers[2]);
  expect(JSON.stringify([answers, store.requests, gateway.logs])).not.toContain(key);
  expect(await ok(visitor.get(`/api/auth/me?public_key=${key}`))).toMatchObject({ kind: "public_key" });
  expect(await statusOf(visitor.post(`${PRODUCTS}?public_key=${key}`, {}))).toBe(401);
});

test("it shares the header's cached answers, origin list and revocation", async () => {
  const Origin = "https://shop.example";
  const { key, caller, path } = await shop.publicKey(READ_PRODUCTS, { cacheSeconds: 60, allowedOrigins: [Origin] });
  const from = (Origin) => visitor.with({ Origin }).get(`${PRODUCTS}?public_key=${key}`);
  await ok(caller.get(PRODUCTS));
  expect((await from(Origin)).headers).toMatchObject({
    "cache-status": expect.stringContaining("hit"),
    "access-control-allow-origin": Origin,
  });
  expect((await from("https://other.example")).error.code).toBe("ORIGIN_NOT_ALLOWED");
  await ok(shop.admin.delete(path));
  expect(await statusOf(from(Origin))).toBe(401);
});

test("a page that sends no Origin is still held to the list", async () => {
  const { key } = await shop.publicKey(READ_PRODUCTS, { allowedOrigins: ["https://shop.example"] });
  for (const [headers, status] of [
    [{ "Sec-Fetch-Site": "cross-site", Referer: "https://shop.example/mugs" }, 200],
    [{ "Sec-Fetch-Site": "cross-site", Referer: "https://other.example/" }, 403],
    [{ "Sec-Fetch-Site": "same-site" }, 403],
    [{ "Sec-Fetch-Site": "same-origin" }, 200],
    [{ "Sec-Fetch-Site": "none" }, 200],
    [{}, 200],
  ])
    expect([headers, await statusOf(visitor.with(headers).get(`${PRODUCTS}?public_key=${key}`))]).toEqual([
      headers,
      status,
    ]);
});

test("an answer that is opened as a page cannot run a store's scripts", async () => {
  const { key } = await shop.publicKey();
  store.answer = json("<script></script>", 200, { "Content-Type": "text/html", "Content-Security-Policy": "" });
  const { headers } = await visitor.get(`${PRODUCTS}?public_key=${key}`);
  expect(headers["content-security-policy"]).toBe("default-src 'none'; sandbox");
});

test("any other credential there is refused, even beside a valid header", async () => {
  const keys = [await shop.apiKey(), await shop.platformKey(READ_PRODUCTS)].map(({ key }) => key);
  for (const secret of [...keys, (await shop.user()).token, SECRETS.OPERATOR_TOKEN]) {
    for (const caller of [visitor, shop.admin]) {
      const answer = await caller.get(`${PRODUCTS}?public_key=${secret}`);
      expect([answer.status, answer.error.message]).toEqual([401, expect.stringContaining("only a public key")]);
      await logged(answer);
      expect(answer.text + gateway.logs.join()).not.toContain(secret);
    }
  }
  expect(store.requests).toEqual([]);
});

test("a header outranks it, two keys are refused, and a store's own parameter of that name still arrives", async () => {
  const { key } = await shop.publicKey();
  const path = `${PRODUCTS}?public_key=${key}`;
  await ok(shop.admin.get(path));
  expect(store.requests[0].headers["x-fyso-principal"]).not.toContain("public_key");
  expect(await statusOf(visitor.as("wrong").get(path))).toBe(401);
  expect(await statusOf(visitor.get(`${path}&public_key=${key}`))).toBe(400);
  expect(await statusOf(visitor.get(`${PRODUCTS}?public_key=ssh-rsa`))).toBe(401);
  await ok(shop.admin.get(`${PRODUCTS}?public_key=ssh-rsa`));
  expect(urlsAtStore()).toEqual(["", "?public_key=ssh-rsa"]);
});

test("REQUEST_LOG=refusals logs refusals and failures only", async () => {
  const { caller } = await shop.publicKey();
  const passed = await caller.get(PRODUCTS);
  store.answer = json({ success: false }, 500);
  const others = [await caller.get(PRODUCTS), await caller.post(PRODUCTS, {})];
  expect([passed, ...others].map(({ status }) => status)).toEqual([200, 500, 401]);
  for (const answer of others) await logged(answer);
  expect(gateway.logs.join()).not.toContain(idOf(passed));
});

test("with REQUEST_LOG=refusals, activity still counts what passed", async () => {
  const { id, caller } = await shop.publicKey();
  await gateway.advance(400_000);
  for (let count = 0; count < 3; count++) await ok(caller.get(PRODUCTS));
  async function passed() {
    await gateway.advance(400_000);
    await shop.admin.get("/api/auth/me");
    return gateway.database
      .prepare("SELECT sum(count) AS n FROM activity WHERE period = 'day' AND outcome = 'passed' AND credential = ?")
      .bind(`public_key:${id}`)
      .first("n");
  }
  await expect.poll(passed).toBe(3);
});
