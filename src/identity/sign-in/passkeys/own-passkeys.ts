import * as z from "zod";
import { countAttempt } from "../../../limiter/throttle.ts";
import { all, first } from "../../../runtime/db/query.ts";
import { insert, sql } from "../../../runtime/db/sql.ts";
import { conflict, found, notFound } from "../../../runtime/http/errors.ts";
import { deletedView } from "../../../runtime/http/fields.ts";
import { MINUTE, timestamp } from "../../../runtime/time.ts";
import { absent, commit, exists } from "../../commit.ts";
import { notify } from "../../notices.ts";
import type { Scope } from "../../principal.ts";
import { route } from "../../route.ts";
import { findUser, type UserRow } from "../../users/rows.ts";
import { issueChallenge, spendChallenge } from "../challenges.ts";
import { deviceOf } from "../device.ts";
import { checkMayEnrol } from "../enrolment.ts";
import { domainOfCaller } from "./relying-party.ts";
import { mustRemain } from "./removal.ts";
import { ownPasskeys, type PasskeyRow, passkeyByCredential, presentPasskey, userHandleOf } from "./rows.ts";
import { creationOptions, newCredential, passkeyView } from "./schemas.ts";
import { ALGORITHMS, CHALLENGE_LIFETIME_MS, ceremonyOf, spentChallenge, verifyNewCredential } from "./verify.ts";

const MAX_PASSKEYS = 20;

const tooMany = () => conflict(`You have ${MAX_PASSKEYS} passkeys, which is the most: remove one first.`);

const listOwn = (scope: Scope) => all<PasskeyRow>(scope.call, sql`${ownPasskeys(scope)} ORDER BY seq`);

/** Tenants share the panel's host, so there the name also says which tenant a passkey is for. */
const labelOf = ({ call, tenant }: Scope, { email }: UserRow, domain: string) =>
  domain === call.url.hostname && domain !== tenant.settings.passkeyDomain ? `${email} (${tenant.slug})` : email;

export const ownPasskeyRoutes = [
  route({
    name: "beginPasskey",
    summary: "Get the options for navigator.credentials.create",
    method: "POST",
    path: "/api/auth/tenant/me/passkeys/options",
    audience: "users",
    needsRecentSignIn: "always",
    whileEnrolling: true,
    output: creationOptions,
    async handle(scope): Promise<z.output<typeof creationOptions>> {
      const { call, principal, tenant } = scope;
      checkMayEnrol(scope);
      await countAttempt(call, [{ subject: ["new passkey", principal.id], limit: 30, windowMs: 15 * MINUTE }]);
      const domain = await domainOfCaller(scope);
      const [user, passkeys] = await Promise.all([findUser(scope, principal.id), listOwn(scope)]);
      if (passkeys.length >= MAX_PASSKEYS) throw tooMany();
      // The secret's 48 letters and digits are base64url as they stand.
      const { secret: challenge } = await issueChallenge(scope, {
        purpose: "new passkey",
        lifetimeMs: CHALLENGE_LIFETIME_MS,
        userId: user.id,
        data: { domain },
      });
      return {
        challenge,
        rp: { id: domain, name: tenant.name },
        user: { id: userHandleOf(user.id), name: labelOf(scope, user, domain), displayName: user.name },
        pubKeyCredParams: ALGORITHMS.map((alg) => ({ type: "public-key", alg })),
        excludeCredentials: passkeys
          .filter((passkey) => passkey.domain === domain)
          .map((row) => ({ type: "public-key", id: row.credential_id, transports: JSON.parse(row.transports) })),
        authenticatorSelection: { residentKey: "required", requireResidentKey: true, userVerification: "required" },
        attestation: "none",
        timeout: CHALLENGE_LIFETIME_MS,
      };
    },
  }),

  route({
    name: "addPasskey",
    summary: "Add the passkey that navigator.credentials.create gave",
    method: "POST",
    path: "/api/auth/tenant/me/passkeys",
    audience: "users",
    needsRecentSignIn: "always",
    whileEnrolling: true,
    body: newCredential,
    output: passkeyView,
    status: 201,
    async handle(scope, { body }) {
      const { call, principal, tenant } = scope;
      const mayEnrol = checkMayEnrol(scope);
      const ceremony = await ceremonyOf(scope, body);
      const { challenge, domain } = ceremony;
      const issued = await spendChallenge<{ domain: string }>(scope, "new passkey", challenge);
      if (issued?.user_id !== principal.id || issued.data.domain !== domain) throw spentChallenge();
      const { publicKey, counter } = await verifyNewCredential(body, ceremony);

      const id = crypto.randomUUID();
      const name = body.name ?? deviceOf(call.request) ?? "Passkey";
      const added = await commit<PasskeyRow>(scope, {
        action: "user.add_passkey",
        targetId: principal.id,
        onlyUser: principal.id,
        details: { passkeyId: id, name, domain },
        requires: [
          mayEnrol,
          absent(passkeyByCredential(scope, body.id), conflict("This passkey has been added already.")),
          absent(sql`${ownPasskeys(scope)} LIMIT 1 OFFSET ${MAX_PASSKEYS - 1}`, tooMany()),
        ],
        writes: [
          insert("passkeys", {
            id,
            tenant_id: tenant.id,
            user_id: principal.id,
            credential_id: body.id,
            domain,
            public_key: publicKey,
            counter,
            transports: body.response.transports ?? [],
            name,
            created_at: timestamp(),
          }),
        ],
        returning: passkeyByCredential(scope, body.id),
      });
      // The passkey's name stays out of the mail: it would let anybody write to an address that they registered with.
      if (principal.name) notify(scope, principal.name, "passkeyAdded", {});
      return presentPasskey(added);
    },
  }),

  route({
    name: "listPasskeys",
    summary: "List one's passkeys, oldest first",
    method: "GET",
    path: "/api/auth/tenant/me/passkeys",
    audience: "users",
    whileEnrolling: true,
    output: z.array(passkeyView),
    handle: async (scope) => (await listOwn(scope)).map(presentPasskey),
  }),

  route({
    name: "removePasskey",
    summary: "Remove one of one's passkeys, unless it is the last way in, or a second factor that is required",
    method: "DELETE",
    path: "/api/auth/tenant/me/passkeys/:id",
    audience: "users",
    needsRecentSignIn: "always",
    output: deletedView,
    async handle(scope, { params: { id } }) {
      const passkey = sql`${ownPasskeys(scope)} AND id = ${id}`;
      const { name, domain } = found(await first<PasskeyRow>(scope.call, passkey), "passkey");
      const user = await findUser(scope, scope.principal.id);
      await commit(scope, {
        action: "user.remove_passkey",
        targetId: user.id,
        onlyUser: user.id,
        details: { passkeyId: id, name, domain },
        requires: [exists(passkey, notFound("passkey")), ...mustRemain(scope, user, id)],
        writes: [sql`DELETE FROM passkeys WHERE id = ${id}`],
      });
      notify(scope, user.email, "passkeyRemoved", {});
      return { id, deleted: true };
    },
  }),
];
