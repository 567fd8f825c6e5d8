import { countAttempt } from "../../limiter/throttle.ts";
import { forbidden } from "../../rules/errors.ts";
import { insert } from "../../runtime/db/sql.ts";
import { ipAddressOf } from "../../runtime/http/ip-address.ts";
import { HOUR } from "../../runtime/time.ts";
import { exists } from "../commit.ts";
import { settingNames } from "../roles/newcomers.ts";
import { route } from "../route.ts";
import { createUser } from "../users/create.ts";
import { settingsChanged } from "./registration.ts";
import { signedInView, signIn } from "./session.ts";

export const guestRoute = route({
  name: "signInAsGuest",
  summary: "Get a token without an account, with the tenant's guestRoleId; registering with it keeps the id",
  method: "POST",
  path: "/api/auth/tenant/guest",
  audience: "visitors",
  output: signedInView,
  async handle(scope) {
    const { call, tenant } = scope;
    const roleId = tenant.settings.guestRoleId;
    if (!roleId) throw forbidden("This is switched off. An admin can set guestRoleId in the settings.");
    await countAttempt(call, [
      { subject: ["guest by address", tenant.id, ipAddressOf(call.request)], limit: 20, windowMs: HOUR },
      { subject: ["guest by tenant", tenant.id], limit: 5000, windowMs: HOUR },
    ]);
    const id = crypto.randomUUID();
    const user = await createUser(
      scope,
      "user.guest",
      { name: "Guest", role: "member", isGuest: true },
      {
        id,
        details: { roleId },
        requires: [exists(settingNames(scope, "guestRoleId", roleId), settingsChanged())],
        writes: [insert("user_roles", { user_id: id, role_id: roleId })],
      },
    );
    return signIn(scope, { user, method: "guest" });
  },
});
