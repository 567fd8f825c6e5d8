import { describe, expect, test } from "vitest";
import { ok, statusOf, tally, times } from "../../../support/http.js";
import { googleFields, outcomeOf, PROVIDERS, T } from "../../../support/sign-in.js";
import { useGateway } from "../../../support/suite.js";
import { READ_PRODUCTS, SHOPPER } from "../../../support/workspace.js";

const { gateway, shop } = await useGateway({ skipsLeases: true });

const add = (fields) => shop.admin.post(PROVIDERS, googleFields(fields));
const edit = ({ slug }, changes) => shop.admin.patch(`${PROVIDERS}/${slug}`, changes);
const set = (changes, caller = shop.admin) => caller.put(`/api/auth/tenants/${shop.id}/settings`, changes);
const offered = async () => (await ok(shop.guest.get(`${T}/methods`))).providers;

test("a provider is added, offered, changed and deleted", async () => {
  expect(await offered()).toEqual([]);
  const provider = await ok(add({ slug: "google" }));
  expect(provider).toMatchObject({ hasSecret: true, callbackUrl: expect.stringMatching(/^https:\/\/gateway\./) });
  expect(await offered()).toEqual([{ slug: "google", kind: "google", name: "Google" }]);
  expect(await outcomeOf(add({ slug: "google" }))).toMatch(/^409/);

  const changes = { slug: "work", name: "Work" };
  await ok(edit(provider, changes));
  expect(await ok(shop.admin.get(PROVIDERS))).toEqual([{ ...provider, ...changes }]);
  expect(await offered()).toMatchObject([changes]);
  await ok(shop.admin.delete(`${PROVIDERS}/work`));
  expect(await offered()).toEqual([]);
});

test("a provider that is incomplete, or whose address is not public https, is refused by field", async () => {
  const issuers = ["http://id.example", "https://localhost", "https://127.0.0.1", "https://a:b@id.example", "id"];
  const refused = [
    ["clientSecret", { clientSecret: undefined }],
    ["teamId", { kind: "apple" }],
    ["issuer", { kind: "oidc" }],
    ["audience", { kind: "jwt", issuer: "https://id.example" }],
    ["jwksUrl", { kind: "jwt", issuer: "app", audience: "shop", jwksUrl: "http://id.example/keys" }],
    ...issuers.map((issuer) => ["issuer", { kind: "oidc", issuer }]),
  ];
  for (const [field, fields] of refused) expect(await outcomeOf(add(fields)), fields.issuer).toBe(`400 ${field}`);
  const provider = await ok(add());
  expect(await outcomeOf(edit(provider, { clientId: null }))).toBe("400 clientId");
  expect(await outcomeOf(edit(provider, { kind: "github" }))).toBe("400 kind");
});

test("another issuer needs the secret again", async () => {
  const [provider, issuer] = [await ok(add()), "https://id.example"];
  expect(await outcomeOf(edit(provider, { issuer }))).toBe("400 clientSecret");
  await ok(edit(provider, { issuer, clientSecret: "another" }));
  await ok(edit(provider, { issuer, name: "Same issuer" }));
  expect(await outcomeOf(edit(provider, { issuer: null }))).toBe("400 clientSecret");
});

test("a tenant has 20 providers at most", async () => {
  expect(tally(await times(21, () => add()))).toEqual({ 201: 20, 409: 1 });
});

describe.each([
  ["guestRoleId", (guestRoleId) => set({ guestRoleId })],
  ["roleId", async (roleId) => edit((await offered())[0] ?? (await ok(add())), { roleId })],
])("%s", (field, choose) => {
  const flag = ({ id }) => shop.admin.put(`/api/roles/${id}`, { permissions: { canManageRoles: true } });
  const remove = ({ id }) => shop.admin.delete(`/api/roles/${id}`);

  test("names a role of the tenant's own without a manage flag", async () => {
    const [system] = await ok(shop.admin.get("/api/roles"));
    for (const { id } of [system, await shop.role({}, { canManageUsers: true })]) {
      expect(await outcomeOf(choose(id))).toBe(`400 ${field}`);
      expect(await outcomeOf(add({ roleId: id }))).toBe("400 roleId");
    }
    expect(await statusOf(choose(crypto.randomUUID()))).toBe(404);
  });

  test("keeps its role from getting a flag and from being deleted", async () => {
    const role = await shop.role(SHOPPER);
    await ok(choose(role.id));
    expect([await statusOf(flag(role)), await statusOf(remove(role))]).toEqual([409, 409]);
    await ok(choose(null));
    await ok(flag(role));
    await ok(remove(role));
  });

  test("and a change to that role at the same time do not both succeed", async () => {
    await ok(choose(null));
    for (const change of [flag, remove]) {
      const role = await shop.role({});
      const both = () => Promise.all([choose(role.id), change(role)]);
      expect(tally(await gateway.withFaults({ d1: { delayMs: 20 } }, both))[200]).toBe(1);
    }
  });
});

test("a manager gives guests only what the manager holds", async () => {
  const { caller } = await shop.user({ permissions: { entities: READ_PRODUCTS, canManageSettings: true } });
  const [held, more] = [await shop.role(READ_PRODUCTS), await shop.role(SHOPPER)];
  expect(await statusOf(set({ guestRoleId: more.id }, caller))).toBe(403);
  await shop.settings({ guestRoleId: more.id });
  await ok(set({ guestRoleId: more.id }, caller));
  await ok(set({ guestRoleId: held.id }, caller));
});

test("the settings warn when the members' defaults widen a provider's role", async () => {
  const defaultPermissions = { member: { entities: { orders: ["read"] } } };
  expect((await shop.settings({ defaultPermissions })).warnings).toEqual([]);
  await ok(add({ roleId: (await shop.role(SHOPPER)).id }));
  expect((await shop.settings({})).warnings).toEqual([expect.stringContaining("read orders")]);
});

test("only owners set returnUrls, which are https or local, and have no fragment", async () => {
  const returnUrls = ["https://shop.example/back?to=cart", "http://localhost:5173/"];
  const { caller } = await shop.user({ role: "admin" });
  expect(await statusOf(set({ returnUrls }, caller))).toBe(403);
  expect(await shop.settings({ returnUrls })).toMatchObject({ returnUrls });
  await ok(set({ returnUrls }, caller));
  const refused = ["http://shop.example/", "https://shop.example/#", "javascript:1", "/back", "https://a@shop.example"];
  for (const url of [...refused, "https://:b@shop.example", "https://shop.example/\n"])
    expect(await outcomeOf(set({ returnUrls: [url] })), url).toMatch(/^400 returnUrls/);
});
