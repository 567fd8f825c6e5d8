import { randomUUID } from "node:crypto";
import Papa from "papaparse";
import { expect, test } from "vitest";
import { fileOf, runCommand } from "../support/file-commands.js";
import { htpasswd, PHPASS, WORDPRESS } from "../support/foreign-hashes.js";
import { ok } from "../support/http.js";
import { useGateway } from "../support/suite.js";
import { PASSWORD, USERS } from "../support/workspace.js";

const { shop } = await useGateway({ skipsLeases: true });

const BCRYPT = htpasswd(PASSWORD);
const stored = async () => (await ok(shop.admin.get(USERS))).sort((a, b) => a.email.localeCompare(b.email));

/** Whatever the outcome, no eight characters of a hash are shown. */
async function importUsers(content, { name = "users.csv", flags = [], caller = shop.admin } = {}) {
  const result = await runCommand(caller, ["import-users", fileOf(content, name), ...flags]);
  for (const hash of [BCRYPT, PHPASS.hash, WORDPRESS.hash])
    for (let at = 7; at + 8 <= hash.length; at++)
      expect(result.stdout + result.stderr).not.toContain(hash.slice(at, at + 8));
  return result;
}

test("Supabase's users keep their ids, and the import can be tried and repeated", async () => {
  const row = (email, more) => ({
    id: randomUUID(),
    email,
    encrypted_password: BCRYPT,
    email_confirmed_at: "2024-05-01 10:00:00.123+00",
    raw_user_meta_data: '{"full_name": "Ana Núñez", "plan": "gold"}',
    banned_until: null,
    deleted_at: null,
    ...more,
  });
  const rows = [
    row("ana@example.com", { banned_until: "2020-01-01 00:00:00+00" }),
    row("bo@example.com", { encrypted_password: "", email_confirmed_at: "null", raw_user_meta_data: "{}" }),
    row("banned@example.com", { banned_until: "2999-01-01 00:00:00+00" }),
    row("deleted@example.com", { deleted_at: "2024-06-01 00:00:00+00" }),
    row(null),
  ];
  const csv = Papa.unparse(rows);
  const offline = await importUsers(csv, { flags: ["--dry-run"], caller: { ...shop.admin, url: undefined } });
  expect(offline.stdout).toMatch(/banned or deleted: 2 users, on lines 4, 5\..*email address: 1 user, on line 6\./s);
  expect(offline.stdout).toContain("ana@example.com, Ana Núñez, bcrypt, verified");
  expect((await importUsers(csv, { flags: ["--dry-run"] })).stdout).toContain("It would import 2 users");
  expect(await stored()).toEqual([]);

  expect((await importUsers(csv)).stdout).toContain("Imported 2 users, with 0 skipped.");
  const users = await stored();
  expect(users).toMatchObject([
    { id: rows[0].id, name: "Ana Núñez", emailVerified: true },
    { id: rows[1].id, name: "bo", emailVerified: false, methods: [] },
  ]);
  expect(users[0].metadata).toEqual({});
  await shop.login("ana@example.com");
  expect((await importUsers(JSON.stringify(rows), { name: "users.json" })).stdout).toContain(
    "0 users, with 2 skipped.",
  );
});

test("Clerk's users get new ids, and a hash of another kind is dropped only when asked", async () => {
  const csv = `id,first_name,last_name,username,primary_email_address,verified_email_addresses,totp_secret,password_digest
user_1,Ana,Ruiz,,ana@example.com,x@example.com|ana@example.com,ABCD,${BCRYPT}
user_2,,,bobo,bo@example.com,x@example.com,,"$argon2id$v=19$m=64,t=4,p=8$c2FsdHNhbHQ$aGFzaGhhc2hoYXNoaGFzaA"`;
  expect((await importUsers(csv)).stderr).toMatch(/Line 3: passwordHash must be .*--drop-bad-hashes/);
  expect((await importUsers(csv, { flags: ["--drop-bad-hashes"] })).stdout).toMatch(/second factor.*on line 2\./);
  expect(await stored()).toMatchObject([
    { name: "Ana Ruiz", emailVerified: true, metadata: { importedId: "user_1" }, methods: ["password"] },
    { name: "bobo", emailVerified: false, methods: [] },
  ]);
});

test("WordPress's users sign in", async () => {
  const lines = [WORDPRESS, PHPASS, PHPASS].map(({ hash }, ID) =>
    JSON.stringify({
      ID,
      user_login: `u${ID}`,
      user_pass: hash,
      user_email: `u${ID}@example.com`,
      user_status: ID >> 1,
    }),
  );
  await importUsers(lines.join("\n"), { name: "users.jsonl", flags: ["--verified"] });
  expect(await stored()).toMatchObject(
    [0, 1].map((id) => ({ emailVerified: true, metadata: { importedId: `${id}` } })),
  );
  await shop.login("u0@example.com", WORDPRESS.password);
  await shop.login("u1@example.com", PHPASS.password);
});

test("a fault that only the gateway sees, in a later request, stops the import before anything is written", async () => {
  const good = Array.from({ length: 700 }, (_, index) => `u${index}@example.com,${BCRYPT},`);
  const csv = (last) => ["Mail,passwordHash,roleIds", ...good, `last@example.com,,${last}`].join("\n");
  const flags = ["--field", "Mail=email"];
  const { code, stderr } = await importUsers(csv(randomUUID()), { flags });
  expect([code, await stored()]).toEqual([1, []]);
  expect(stderr).toMatch(/Line 702: roleIds must be .*\nNothing was written/);
  expect((await importUsers(csv((await shop.role({})).id), { flags })).stdout).toContain("Imported 701 users");
});

const HEAD = `email,name,password_hash\na@bücher.example,Ana,${BCRYPT}\n`;

test.each([
  ["Line 3: email must be", `${HEAD}${BCRYPT},b@example.com,`],
  ["Line 3: name looks like a password hash", `${HEAD}b@example.com,${PHPASS.hash}`],
  ["Line 3: (hidden) stands beyond", `${HEAD}b@example.com,Ruiz,Bo,${BCRYPT}`],
  ["Line 3: email is also that of line 2", `${HEAD}A@xn--bcher-kva.example,Ana,`],
  ["Line 1: this should be the header", `a@example.com,Ana,${BCRYPT}\nb@example.com,Bo,${BCRYPT}`],
  ["record 1 is not valid JSON.", `{"email":"a@example.com","passwordHash":"${BCRYPT}","a":x}`],
  ["Line 2: bannedUntil must be a time", "email,banned_until\na@example.com,01/02/2030"],
  ["--field COLUMN=email", `who,password_hash\na@example.com,${BCRYPT}`],
])("refuses a file with: %s", async (message, content) => {
  expect(await importUsers(content)).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining(message) });
});

test("--role gives every user a custom role, and a note counts those who would have none", async () => {
  const [shopper, packer] = [await shop.role({ products: ["read"] }), await shop.role({ orders: ["read"] })];
  const csv = `email,roleIds\nana@example.com,\nbo@example.com,${packer.id} ${shopper.id.toUpperCase()}\n`;
  const { stdout } = await importUsers(csv, { flags: ["--dry-run"] });
  expect(stdout).toMatch(/Without a custom role.*--role\): 1 user, on line 2\./);
  const refused = await importUsers(csv, { flags: ["--role=admin"] });
  expect([refused.code, refused.stderr, await stored()]).toEqual([1, expect.stringContaining(shopper.name), []]);

  expect((await importUsers(csv, { flags: [`--role=${shopper.name}`] })).stdout).not.toContain("Without a custom role");
  const held = (await stored()).map(({ roles }) => roles.map(({ id }) => id).sort());
  expect(held).toEqual([[shopper.id], [shopper.id, packer.id].sort()]);
});
