import { countAttempt } from "../../limiter/throttle.ts";
import { insert } from "../../runtime/db/sql.ts";
import { conflict } from "../../runtime/http/errors.ts";
import { ipAddressOf } from "../../runtime/http/ip-address.ts";
import { HOUR, timestamp } from "../../runtime/time.ts";
import { exists } from "../commit.ts";
import type { Scope } from "../principal.ts";
import { registersWith } from "../roles/rows.ts";
import { route } from "../route.ts";
import { createUser, type NewUser } from "../users/create.ts";
import { assertGoodPassword, hashNewPassword } from "../users/password.ts";
import { presentUser, type UserRow, userView } from "../users/rows.ts";
import { account } from "../users/schemas.ts";
import { assertEnabled } from "./enabled.ts";
import { signedInView, signIn } from "./session.ts";

/** Makes a newcomer's account, whichever way they came in: a member with the newcomers' role, or else a viewer. */
export function register(scope: Scope, fields: Omit<NewUser, "role">): Promise<UserRow> {
  assertEnabled(scope, "selfRegistrationEnabled");
  const roleId = scope.tenant.settings.selfRegistrationRoleId;
  const id = crypto.randomUUID();
  return createUser(
    scope,
    "user.register",
    { ...fields, role: roleId ? "member" : "viewer", isSelfRegistered: true },
    {
      id,
      details: roleId ? { roleId } : {},
      requires: [exists(registersWith(scope, roleId), conflict("The tenant's settings have just changed. Try again."))],
      writes: [roleId ? insert("user_roles", { user_id: id, role_id: roleId }) : undefined],
    },
  );
}

export const registrationRoutes = [
  route({
    name: "register",
    summary: "Register, where the tenant allows it: as a member with its selfRegistrationRoleId, or else as a viewer",
    method: "POST",
    path: "/api/auth/tenant/register",
    audience: "visitors",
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
      const user = await register(scope, { ...body, passwordHash: hashNewPassword(tenant, body) });
      const signedIn = await signIn(scope, { user, method: "password" });
      return { ...presentUser(user, tenant), lastLogin: timestamp(), ...signedIn };
    },
  }),
];
