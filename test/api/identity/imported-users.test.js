import { createHmac, randomUUID, scryptSync } from "node:crypto";
import { afterAll, describe, expect, test } from "vitest";
import { htpasswd, PHPASS, WORDPRESS } from "../../support/foreign-hashes.js";
import { ok, statusOf, tally, times } from "../../support/http.js";
import { startGateway } from "../../support/runtime.js";
import { newEmail, outcomeOf, signInSteps, T } from "../../support/sign-in.js";
import { createWorkspace, LOGIN, PASSWORD, USERS } from "../../support/workspace.js";

const gateway = await startGateway({ cheapHashes: true, skipsLeases: true });
afterAll(gateway.stop);

const [shop, other] = [await createWorkspace(gateway), await createWorkspace(gateway)];
const { logIn, post, byCode, signedIn } = signInSteps(gateway, shop);
await shop.settings({ emailCodeEnabled: true });

const BCRYPT = htpasswd(PASSWORD);
const person = (fields) => ({ email: newEmail(), name: "Ana", ...fields });
const importing = (users, more) => shop.admin.post(`${USERS}/import`, { users, ...more });
const rowOf = ({ email }) => gateway.database.prepare("SELECT * FROM users WHERE email = ?").bind(email).first();

async function imported(passwordHash, fields) {
  const user = person({ passwordHash, ...fields });
  expect(await ok(importing([user]))).toEqual({ created: 1, skipped: [] });
  return user;
}

function scrypt(password, N, r, p) {
  const hash = scryptSync(password, "salt", 32, { N, r, p, maxmem: 2 ** 26 }).toString("base64url");
  return ["scrypt", N, r, p, Buffer.from("salt").toString("base64url"), hash].join("$");
}

describe("the route", () => {
  test("keeps ids, roles, metadata and verification", async () => {
    const [id, role, metadata] = [randomUUID(), await shop.role({}), { team: "ñ", level: [1] }];
    await imported(BCRYPT, { id, roleIds: [role.id, role.id], metadata, emailVerified: true });
    expect(await ok(shop.admin.get(`${USERS}/${id}`))).toMatchObject({
      role: "member",
      roles: [{ id: role.id }],
      metadata,
      emailVerified: true,
      methods: ["password", "code"],
    });
  });

  test("takes 400 users in a few calls to D1, and no more than 1,000", async () => {
    const users = Array.from({ length: 400 }, () => person({ passwordHash: BCRYPT }));
    const { d1 } = await gateway.countCalls(async () => expect((await ok(importing(users))).created).toBe(400));
    expect(d1).toBeLessThan(20);
    expect(await outcomeOf(importing(Array(1001).fill({ email: "a@b.c", name: "A" })))).toBe("400 users");
  });

  test.each([
    ["a@bücher.example", "a@xn--bcher-kva.example"],
    ["b@xn--bcher-kva.example", "B@Bücher.example"],
  ])("leaves %s alone when it comes as %s", async (email, given) => {
    const { id } = await shop.account({ email });
    const before = await rowOf({ email });
    const answer = await ok(importing([person(), person({ email: given, passwordHash: BCRYPT, emailVerified: true })]));
    expect(answer).toEqual({ created: 1, skipped: [{ index: 1, id, email }] });
    expect(await rowOf({ email })).toEqual(before);
  });

  test("makes each user once when it is repeated, even in parallel, and nobody in a dry run", async () => {
    const users = [person({ id: randomUUID() }), person()];
    expect(await ok(importing(users, { dryRun: true }))).toEqual({ created: 2, skipped: [] });
    const answers = await times(3, () => ok(importing(users)));
    expect(answers.map(({ created }) => created).sort()).toEqual([0, 0, 2]);
  });

  test("writes nobody if one user is at fault, and shows no hash anywhere", async () => {
    const first = person({ id: randomUUID(), email: "c@bücher.example", passwordHash: BCRYPT });
    const system = (await ok(shop.admin.get("/api/roles"))).find(({ isSystem }) => isSystem);
    const badHashes = [
      BCRYPT.slice(0, -1),
      BCRYPT.replace("$04$", "$14$"),
      BCRYPT.replace("$2y$", "$2x$"),
      WORDPRESS.hash.replace("$10$", "$31$"),
      PHPASS.hash.replace("$9", "$F"),
      ...["65536$8$1", "16384$8$9", "10000$8$1", "65536$1$1"].map((cost) => `scrypt$${cost}$c2FsdA$${"a".repeat(43)}`),
    ];
    const faults = [
      ...badHashes.map((passwordHash) => [{ passwordHash }, "400 users.1.passwordHash"]),
      [{ name: BCRYPT }, "400 users.1.name"],
      [{ email: BCRYPT }, "400 users.1.email"],
      [{ email: "c@xn--bcher-kva.example" }, "400 users.1.email"],
      [{ email: `${randomUUID()}@users.invalid` }, "400 users.1.email"],
      [{ id: first.id }, "400 users.1.id"],
      [{ id: (await other.account()).id }, "409 users.1.id"],
      [{ id: (await shop.account()).id }, "409 users.1.id"],
      [{ id: (await other.apiKey()).id }, "409 users.1.id"],
      [{ roleIds: [(await other.role({})).id] }, "400 users.1.roleIds"],
      [{ roleIds: [system.id] }, "400 users.1.roleIds"],
    ];
    const shown = [];
    for (const [fields, outcome] of faults) {
      const answer = await importing([first, person(fields)]);
      expect(await outcomeOf(answer), JSON.stringify(fields)).toBe(outcome);
      shown.push(answer.text);
    }
    expect(await rowOf(first)).toBeNull();

    await ok(importing([first]));
    const { results } = await gateway.database.prepare("SELECT * FROM audit WHERE action = 'user.import'").all();
    expect(JSON.parse(results.at(-1).details)).toEqual({ created: 1, skipped: 0, roleIds: [] });
    expect(JSON.stringify([shown, results, gateway.logs])).not.toContain(BCRYPT.slice(7, 27));
  });
});

describe("an imported password", () => {
  const slashed = createHmac("sha384", "wp-sha384").update("it\\'s").digest("base64");

  test.each([
    ...["2a", "2b", "2y"].map((kind) => [kind, PASSWORD, BCRYPT.replace("2y", kind)]),
    ["bcrypt of text that NFKC changes", "ﬁn²e\u0301", htpasswd("ﬁn²e\u0301")],
    ["phpass", PHPASS.password, PHPASS.hash],
    ["WordPress 6.8", WORDPRESS.password, WORDPRESS.hash],
    ["WordPress, with a quote", "it's", `$wp${htpasswd(slashed)}`],
    ["scrypt at another cost", "ﬁne", scrypt("fine", 1024, 8, 1)],
  ])("signs in and is rehashed: %s", async (_, password, hash) => {
    const user = await imported(hash);
    expect(await statusOf(logIn(user.email, `${password}\0${password}`))).toBe(401);
    expect(await rowOf(user)).toMatchObject({ foreign_hash: hash });
    await ok(logIn(user.email, password));
    expect(await rowOf(user)).toMatchObject({
      foreign_hash: null,
      password_hash: expect.stringMatching(/^scrypt\$16384/),
    });
    await ok(logIn(user.email, password));
  });

  test("of our own is stored as it is", async () => {
    const user = await imported(scrypt("our own", 16384, 8, 5));
    await ok(logIn(user.email, "our own"));
    expect(await rowOf(user)).toMatchObject({ foreign_hash: null, password_hash: user.passwordHash });
  });

  test("lets parallel first logins all succeed", async () => {
    const { email } = await imported(BCRYPT);
    expect(tally(await times(6, () => logIn(email)))).toEqual({ 200: 6 });
  });

  test("is not replaced by one that is wrong beyond bcrypt's 72 bytes", async () => {
    const password = `${"é".repeat(36)}right`;
    const { email } = await imported(htpasswd(password));
    await ok(logIn(email, password.replace("right", "wrong")));
    await ok(logIn(email, password));
  });

  test("gives a developer token, and can be changed", async () => {
    await ok(post("developer-token", { email: (await imported(BCRYPT)).email, password: PASSWORD }));

    const { email } = await imported(PHPASS.hash, { emailVerified: true });
    const { caller } = await signedIn(byCode(email));
    const change = (current_password) =>
      caller.post(`${T}/change-password`, { current_password, new_password: PASSWORD });
    expect([await statusOf(change()), await statusOf(change("wrong"))]).toEqual([400, 401]);
    await ok(change(PHPASS.password));
    expect([await statusOf(logIn(email, PHPASS.password)), await statusOf(logIn(email))]).toEqual([401, 200]);
  });

  test("stops counting once older code has set a password beside it", async () => {
    const { email } = await imported(PHPASS.hash);
    const { password_hash } = await rowOf(await shop.account());
    await gateway.database
      .prepare("UPDATE users SET password_hash = ? WHERE email = ?")
      .bind(password_hash, email)
      .run();
    expect([await statusOf(logIn(email, PHPASS.password)), await statusOf(logIn(email))]).toEqual([401, 200]);
  });

  test("is guessed within the throttle", async () => {
    const { email } = await imported(BCRYPT);
    await gateway.freshMinute();
    expect(tally(await times(12, () => shop.guest.post(LOGIN, { email, password: "guess" })))).toEqual({
      401: 10,
      429: 2,
    });
  });

  test.each([
    [true, 200],
    [false, 401],
  ])("with emailVerified %s answers %i after the mailbox's owner came by code", async (emailVerified, status) => {
    const { email } = await imported(BCRYPT, { emailVerified });
    await ok(byCode(email));
    expect(await statusOf(logIn(email))).toBe(status);
  });
});
