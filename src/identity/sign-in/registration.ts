import * as z from "zod";
import { countAttempt } from "../../limiter/throttle.ts";
import { forbidden } from "../../rules/errors.ts";
import { hashPassword } from "../../runtime/crypto/passwords.ts";
import { insert, type Sql } from "../../runtime/db/sql.ts";
import { conflict } from "../../runtime/http/errors.ts";
import { ipAddressOf } from "../../runtime/http/ip-address.ts";
import { HOUR, timestamp } from "../../runtime/time.ts";
import { exists, type Precondition } from "../commit.ts";
import type { Scope } from "../principal.ts";
import { settingNames } from "../roles/newcomers.ts";
import { route } from "../route.ts";
import { convertGuest, createUser, type NewUser } from "../users/create.ts";
import { assertGoodPassword } from "../users/password.ts";
import { presentUser, type UserRow, userView } from "../users/rows.ts";
import { account } from "../users/schemas.ts";
import { assertEnabled } from "./enabled.ts";
import { signedInView, signIn } from "./session.ts";

export const settingsChanged = () => conflict("The tenant's settings have just changed. Try again.");

export const mayRegister = z
  .boolean()
  .default(true)
  .describe("False on a page for staff, where a stranger must not get an account");

export const noAccount = () => forbidden("There is no account for this sign-in. Sign in another way, or ask an admin.");

export const nameFromEmail = (email: string): string => email.slice(0, email.lastIndexOf("@")).slice(0, 200);

type Newcomer = Pick<NewUser, "email" | "name" | "passwordHash" | "isVerified">;

/** What a provider adds. */
interface Admission {
  /** Admits the newcomer with this role, whether or not registration is open. */
  roleId?: string | null;
  details?: object;
  beside?(userId: string): { requires: Precondition[]; writes: Sql[] };
}

/**
 * Makes a newcomer's account, whichever way they came in: a member with the newcomers' role, or else a viewer. A guest
 * keeps their id, and so their records.
 */
export async function register(scope: Scope, newcomer: Newcomer, admission: Admission = {}): Promise<UserRow> {
  const { principal, tenant } = scope;
  if (!admission.roleId) assertEnabled(scope, "selfRegistrationEnabled");
  const roleId = admission.roleId ?? tenant.settings.selfRegistrationRoleId;
  const isGuest = principal.session?.isGuest;
  const id = isGuest ? principal.id : crypto.randomUUID();
  const { requires = [], writes = [] } = admission.beside?.(id) ?? {};
  if (!admission.roleId)
    requires.push(exists(settingNames(scope, "selfRegistrationRoleId", roleId), settingsChanged()));
  if (roleId) writes.push(insert("user_roles", { user_id: id, role_id: roleId }));

  const user = { ...newcomer, role: roleId ? "member" : "viewer", isSelfRegistered: true } as const;
  const beside = { id, details: { ...admission.details, ...(roleId && { roleId }) }, requires, writes };
  return isGuest ? convertGuest(scope, user, beside) : createUser(scope, "user.register", user, beside);
}

export const registrationRoutes = [
  route({
    name: "register",
    summary: "Register, where the tenant allows it: as a member with its selfRegistrationRoleId, or else as a viewer",
    method: "POST",
    path: "/api/auth/tenant/register",
    audience: "visitorsOrGuests",
    body: account,
    output: userView.extend(signedInView.shape),
    status: 201,
    async handle(scope, { body }) {
      const { call, tenant } = scope;
      assertEnabled(scope, "selfRegistrationEnabled");
      // Before the attempt is counted, so that a newcomer can try several passwords.
      assertGoodPassword(tenant, body);
      await countAttempt(call, [
        { subject: ["register", tenant.id, ipAddressOf(call.request)], limit: 5, windowMs: HOUR },
      ]);
      const user = await register(scope, { ...body, passwordHash: hashPassword(body.password) });
      const signedIn = await signIn(scope, { user, method: "password" });
      return { ...presentUser(user, tenant), lastLogin: timestamp(), ...signedIn };
    },
  }),
];
