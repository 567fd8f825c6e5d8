import { countAttempt } from "../../limiter/throttle.ts";
import { insert } from "../../runtime/db/sql.ts";
import { conflict } from "../../runtime/http/errors.ts";
import { ipAddressOf } from "../../runtime/http/ip-address.ts";
import { DAY, HOUR } from "../../runtime/time.ts";
import { exists } from "../commit.ts";
import { registersWith } from "../roles/rows.ts";
import { route } from "../route.ts";
import { createUser } from "../users/create.ts";
import { presentUser, summariseUser, userView } from "../users/rows.ts";
import { account } from "../users/schemas.ts";
import { assertEnabled } from "./enabled.ts";
import { draftSession, signedInView } from "./session.ts";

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
      await countAttempt(call, [
        { subject: ["register", tenant.id, ipAddressOf(call.request)], limit: 5, windowMs: HOUR },
      ]);
      const roleId = tenant.settings.selfRegistrationRoleId;
      const requires = [
        exists(registersWith(scope, roleId), conflict("The tenant's settings have just changed. Try again.")),
      ];
      const id = crypto.randomUUID();
      const { writes, ...session } = await draftSession(scope, id, DAY);
      const assignment = roleId ? insert("user_roles", { user_id: id, role_id: roleId }) : undefined;
      const beside = { id, details: roleId ? { roleId } : {}, requires, writes: [assignment, ...writes] };
      const user = await createUser(scope, "user.register", { ...body, role: roleId ? "member" : "viewer" }, beside);
      return { ...presentUser(user), ...session, user: summariseUser(user) };
    },
  }),
];
