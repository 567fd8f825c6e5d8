import type * as z from "zod";
import type { SystemRole } from "../../rules/roles.ts";
import type { Sql } from "../../runtime/db/sql.ts";
import { commit, type Precondition } from "../commit.ts";
import type { Scope } from "../principal.ts";
import { draftUser, emailIsFree, type UserRow, userById } from "./rows.ts";
import type { userFields } from "./schemas.ts";

/** What else belongs to the same change. */
interface Beside {
  /** Given where other writes must name the user. */
  id?: string;
  details?: object;
  requires?: Precondition[];
  writes?: (Sql | undefined)[];
}

export async function createUser(
  scope: Scope,
  action: "user.create" | "user.register" | "invitation.accept",
  fields: z.output<typeof userFields> & { role: SystemRole },
  { id = crypto.randomUUID(), details, requires = [], writes = [] }: Beside = {},
): Promise<UserRow> {
  const { email, role, permissions } = fields;
  return commit<UserRow>(scope, {
    action,
    targetId: id,
    details: { email, role, permissions, ...details },
    requires: [...requires, emailIsFree(scope, id, email)],
    writes: [draftUser(scope.tenant, fields, id).write, ...writes],
    onlyAdds: true,
    returning: userById(scope, id),
  });
}
