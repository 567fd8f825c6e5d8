import type * as z from "zod";
import type { SystemRole } from "../../rules/roles.ts";
import { commit } from "../commit.ts";
import type { Scope } from "../principal.ts";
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
