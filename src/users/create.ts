import type * as z from "zod";
import type { SystemRole } from "../access/principal.ts";
import { commit } from "../db/commit.ts";
import type { Scope } from "../http/route.ts";
import { draftUser, emailIsFree, presentUser, type UserRow, userById } from "./rows.ts";
import type { userFields } from "./schemas.ts";

export async function createUser(
  scope: Scope,
  action: "user.create" | "user.register",
  fields: z.output<typeof userFields> & { role: SystemRole },
) {
  const { email, role, permissions } = fields;
  const { id, write } = draftUser(scope.tenant, fields);
  const row = await commit<UserRow>(scope, {
    action,
    targetId: id,
    details: { email, role, permissions },
    requires: [emailIsFree(scope, id, email)],
    writes: [write],
    onlyAdds: true,
    returning: userById(scope, id),
  });
  return presentUser(row);
}
