import { beforeEach, expect, test } from "vitest";
import { Client } from "../../../src/client/index.ts";
import { ok, statusOf } from "../../support/http.js";
import { DAY, HOUR, outcomeOf, PASSKEY_SETTINGS, signInSteps, T } from "../../support/sign-in.js";
import { useGateway } from "../../support/suite.js";
import { PASSWORD, SHOPPER, USERS, unique } from "../../support/workspace.js";

const { gateway, shop } = await useGateway({ skipsLeases: true });
const steps = signInSteps(gateway, shop);

const user = (fieldKey) => ({ fieldKey, fieldType: "user" });
const declare = (entity, ...fields) => ok(shop.admin.put(`/api/metadata/entities/${entity}`, { fields }));
const query = async (text, ...values) =>
  (
    await gateway.database
      .prepare(text)
      .bind(...values)
      .all()
  ).results;
const hourly = () => gateway.probe({ runScheduled: true });
const exportOf = ({ caller }, cursor = "") => ok(caller.get(`${T}/me/export?cursor=${cursor}`));
const invite = (email) => ok(shop.admin.post("/api/invitations", { email }));
const accept = ({ token }, email, name = "Somebody") =>
  ok(gateway.visitor.post("/auth/invite/accept", { token, email, name, password: PASSWORD }));

/** The tables in which any of the texts stands. */
async function tablesWith(...texts) {
  const found = [];
  for (const { name } of await query("SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT GLOB '_cf_*'")) {
    const rows = JSON.stringify(await query(`SELECT * FROM ${name}`));
    if (texts.some((text) => rows.includes(text))) found.push(name);
  }
  return found.sort();
}

/** Entries as any version writes them for what a user does. */
const addEntries = ({ id, email }, count) =>
  query(
    `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ?)
     INSERT INTO audit (id, tenant_id, action, actor_kind, actor_id, actor_name, target_id, details, request_id, created_at)
     SELECT i, ?, 'role.create', 'user', ?, ?, 'a role', '{"name":"Packers"}', 'a request', '2999-01-01' FROM n`,
    count,
    shop.id,
    id,
    email,
  );

beforeEach(() => declare("orders", user("customerId")));

test("an export has the account and the records that name it, as the caller reads them, and no secret", async () => {
  await declare(
    "tickets",
    user("author"),
    { fieldKey: "watchers", fieldType: "list", config: { of: { fieldType: "user" } } },
    { fieldKey: "replies", fieldType: "list", config: { fields: [user("by")] } },
    { fieldKey: "review", fieldType: "object", config: { fields: [user("suspect")] } },
  );
  await declare("flags", user("about"));
  const entities = { orders: SHOPPER.orders, tickets: { actions: ["read"], excludeFields: ["review"] } };
  const [ana, ben] = [await shop.user({ permissions: { entities }, metadata: { note: "rude" } }), await shop.user()];
  await steps.addTotp(ana);
  const order = await shop.record({ customerId: ana.id }, "orders");
  await shop.record({ customerId: ben.id }, "orders");
  await shop.record({ about: ana.id }, "flags");
  for (const ticket of [
    { title: "twice", author: ana.id, watchers: [ben.id, ana.id], review: { suspect: ben.id } },
    { title: "reply", replies: [{ by: ben.id }, { by: ana.id }] },
    { title: "hidden", review: { suspect: ana.id } },
    { title: "other", author: ben.id },
  ])
    await shop.record(ticket, "tickets");
  const titles = ({ records }) => records.tickets.map(({ title }) => title);

  const own = await exportOf(ana);
  expect(own).toMatchObject({ user: { email: ana.email }, hasUnreadable: true, isComplete: true, nextCursor: null });
  expect([own.records.orders, titles(own), own.sessions.length]).toEqual([[order], ["twice", "reply"], 1]);
  expect(JSON.stringify(own)).not.toMatch(/metadata|rude|review|flags|hash|seed|secret/i);

  const managed = await ok(shop.admin.get(`${ana.path}/export`));
  expect(managed).toMatchObject({ user: { metadata: { note: "rude" } }, hasUnreadable: false });
  expect([titles(managed), managed.records.flags.length]).toEqual([["twice", "reply", "hidden"], 1]);
  expect(JSON.stringify(managed)).not.toMatch(/hash|seed|secret/i);

  expect((await ok(shop.admin.delete(ana.path))).remainingRecords).toEqual({
    isComplete: true,
    counts: [
      "flags about",
      "orders customerId",
      "tickets author",
      "tickets watchers",
      "tickets replies.by",
      "tickets review.suspect",
    ]
      .map((each) => each.split(" "))
      .map(([entity, field]) => ({ entity, field, count: 1 })),
  });
});

test("a manager reaches only the users and the records that are theirs to see", async () => {
  const manager = await shop.user({ permissions: { canManageUsers: true } });
  const [admin, ana] = [await shop.user({ role: "admin" }), await shop.user()];
  await shop.record({ customerId: ana.id }, "orders");
  expect(await statusOf(manager.caller.get(`${admin.path}/export`))).toBe(403);
  const { records, hasUnreadable } = await ok(manager.caller.get(`${ana.path}/export`));
  expect([records, hasUnreadable]).toEqual([{}, true]);
  expect((await ok(manager.caller.delete(ana.path))).remainingRecords).toEqual({ counts: [], isComplete: false });
});

test("a long export comes in parts that hold every record, and exports are throttled", async () => {
  const ana = await shop.user({ permissions: { entities: { orders: ["read"] } } });
  const ids = [];
  for (let made = 0; made < 12; made++)
    ids.push((await shop.record({ customerId: ana.id, note: "x".repeat(800_000) }, "orders")).id);
  const parts = [await exportOf(ana)];
  while (!parts.at(-1).isComplete) parts.push(await exportOf(ana, parts.at(-1).nextCursor));
  expect(parts.length).toBeGreaterThan(1);
  expect(parts.flatMap(({ records }) => records.orders.map(({ id }) => id))).toEqual(ids);

  const { auth } = new Client({ url: gateway.isolates[0].url, tenant: shop.slug });
  await auth.signInWithPassword({ email: ana.email, password: PASSWORD });
  expect((await auth.exportData()).records.orders.map(({ id }) => id)).toEqual(ids);

  const ben = await shop.user();
  for (const cursor of ["nonsense", parts[0].nextCursor])
    expect(await statusOf(ben.caller.get(`${T}/me/export?cursor=${cursor}`))).toBe(400);
  for (let asked = 2; asked < 30; asked++) await exportOf(ben);
  expect(await outcomeOf(ben.caller.get(`${T}/me/export`))).toBe("429 RATE_LIMITED");
});

test("deleting oneself needs the setting and a recent sign-in, and the last owner stays", async () => {
  const [owner, ana] = [await shop.user({ role: "owner" }), await shop.user()];
  expect(await outcomeOf(ana.caller.delete(`${T}/me`))).toBe("403 FORBIDDEN");
  await shop.settings({ selfDeletionEnabled: true });
  expect(await outcomeOf(owner.caller.delete(`${T}/me`))).toBe("409 CONFLICT");
  await gateway.advance(HOUR);
  expect(await outcomeOf(ana.caller.delete(`${T}/me`))).toBe("403 RECENT_SIGN_IN_REQUIRED");
  const again = gateway.visitor.as(await shop.login(ana.email));
  expect(await ok(again.delete(`${T}/me`))).toEqual({ id: ana.id, deleted: true, isErased: true });
  expect([await steps.works(ana), await steps.works(owner)]).toEqual([false, true]);
});

test.each(["themselves", "an admin"])("no table has the addresses or the name of a user deleted by %s", async (who) => {
  await shop.settings({ selfDeletionEnabled: true, emailCodeEnabled: true, ...PASSKEY_SETTINGS });
  const word = unique("zuleika");
  const [first, second, name] = [`${word}@bücher.example`, `${word}.b@example.com`, `Dobson ${word}`];
  await ok(shop.admin.delete(`/api/invitations/${(await invite(`${word}@xn--bcher-kva.example`)).id}`));
  const { id } = await accept(await invite(first), first, name);
  const ana = { id, caller: gateway.visitor.as(await shop.login(first)) };
  const { credential } = await steps.newPasskey(ana);
  await ok(steps.post("me/passkeys", { ...credential, name: `${name}'s phone` }, ana.caller));
  const pending = await invite(second);
  await ok(shop.admin.patch(`${USERS}/${id}`, { email: second }));
  for (const email of [first, second]) await ok(steps.post("code", { email }));
  const role = await shop.role({});
  await ok(shop.admin.post(`/api/roles/users/${id}/roles`, { roleId: role.id }));
  const neighbour = await shop.account();
  expect(await tablesWith(word)).toEqual(["audit", "challenges", "invitations", "passkeys", "users"]);

  await ok(who === "an admin" ? shop.admin.delete(`${USERS}/${id}`) : ana.caller.delete(`${T}/me`));
  expect(await tablesWith(word)).toEqual([]);
  expect(await tablesWith(neighbour.email)).toEqual(["audit", "users"]);
  expect((await ok(gateway.visitor.get(`/auth/invite/${pending.token}`))).valid).toBe(false);
  const entries = await ok(shop.admin.get(`/api/audit?targetId=${id}`));
  expect(entries[1].details.name).toBe(role.name);
  expect(entries.map(({ action }) => action)).toEqual([
    "user.delete",
    "role.assign",
    "user.update",
    "user.add_passkey",
    "invitation.accept",
  ]);
});

test("an earlier address that is now another user's stays in that user's invitation and entries", async () => {
  const ana = await shop.account();
  await ok(shop.admin.patch(`${USERS}/${ana.id}`, { email: "moved@example.com" }));
  await accept(await invite(ana.email), ana.email);
  await ok(shop.admin.delete(`${USERS}/${ana.id}`));
  expect(await tablesWith(`"${ana.email}`)).toEqual(["audit", "invitations", "users"]);
  expect(JSON.stringify(await ok(shop.admin.get(`/api/audit?targetId=${ana.id}`)))).not.toContain("@");
});

test("the manual's statement has the hourly job erase users whom an earlier release deleted", async () => {
  const [gone, kept] = [await shop.account(), await shop.account()];
  await addEntries(gone, 1);
  await addEntries(kept, 1);
  await query("DELETE FROM users WHERE id = ?", gone.id);
  await query(
    `INSERT INTO audit (id, tenant_id, action, actor_kind, actor_id, target_id, details, request_id, created_at)
     VALUES ('old', ?, 'user.delete', 'operator', 'operator', ?, ?, 'a request', ?)`,
    shop.id,
    gone.id,
    JSON.stringify({ email: gone.email }),
    new Date(gateway.now() - HOUR).toISOString(),
  );
  await hourly();
  expect(await tablesWith(gone.email)).toEqual(["audit"]);

  await query(`INSERT OR IGNORE INTO erasures SELECT tenant_id, target_id, created_at FROM audit
    WHERE action = 'user.delete' AND target_id NOT IN (SELECT id FROM users)`);
  await hourly();
  expect(await tablesWith(gone.email)).toEqual([]);
  expect(await tablesWith(kept.email)).toEqual(["audit", "users"]);
  await query("DELETE FROM audit WHERE actor_id IN (?, ?)", gone.id, kept.id);
});

test("the hourly job finishes a long erasure, and erases the guests that it removes", async () => {
  await shop.settings({ guestRoleId: (await shop.role({})).id });
  const guest = await steps.signedIn(steps.post("guest"));
  await ok(guest.caller.patch(`${T}/me`, { name: "Passing Through" }));
  const ana = await shop.account({ email: "busy@example.com" });
  await addEntries(ana, 10_500);
  expect(await ok(shop.admin.delete(`${USERS}/${ana.id}`))).toMatchObject({ deleted: true, isErased: false });
  await gateway.advance(31 * DAY);
  await hourly();
  expect(await tablesWith(ana.email, `${guest.id}@`, "Passing Through")).toEqual([]);
  expect(await query("SELECT * FROM erasures")).toEqual([]);
  expect(await query("SELECT count(*) AS kept FROM audit WHERE details ->> 'name' = 'Packers'")).toEqual([
    { kept: 10_500 },
  ]);
});
