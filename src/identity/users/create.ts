import type * as z from "zod";
import type { SystemRole } from "../../rules/roles.ts";
import { insert } from "../../runtime/db/sql.ts";
import type { Precondition } from "../commit.ts";
import { commit } from "../commit.ts";
import type { Scope } from "../principal.ts";
import { draftUser, emailIsFree, presentUser, type UserRow, userById } from "./rows.ts";
import type { userFields } from "./schemas.ts";

export async function createUser(
  scope: Scope,
  action: "user.create" | "user.register",
  fields: z.output<typeof userFields> & { role: SystemRole },
  { roleId, requires = [] }: { roleId?: string | null; requires?: Precondition[] } = {},
) {
  const { email, role, permissions } = fields;
  const { id, write } = draftUser(scope.tenant, fields);
  const row = await commit<UserRow>(scope, {
    action,
    targetId: id,
    details: { email, role, permissions, roleId: roleId ?? undefined },
    requires: [emailIsFree(scope, id, email), ...requires],
    writes: [write, roleId ? insert("user_roles", { user_id: id, role_id: roleId }) : undefined],
    onlyAdds: true,
    returning: userById(scope, id),
  });
  return presentUser(row);
}
