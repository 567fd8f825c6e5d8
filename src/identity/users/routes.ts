import * as z from "zod";
import { isAdminRole } from "../../rules/roles.ts";
import { pageQuery, readPage } from "../../runtime/db/paging.ts";
import { sql } from "../../runtime/db/sql.ts";
import { commit } from "../commit.ts";
import { assertMayGrant } from "../delegation.ts";
import { notify } from "../notices.ts";
import type { Scope } from "../principal.ts";
import { type Route, route } from "../route.ts";
import { createUser } from "./create.ts";
import { setPassword } from "./credentials.ts";
import { assertMayAdmit, assertNoGuest, findManageableUser } from "./guards.ts";
import { hashNewPassword, passwordChangedView } from "./password.ts";
import { findUser, hasFactor, presentUser, type UserRow, usersOf, userView } from "./rows.ts";
import { newPassword, userFields } from "./schemas.ts";
import { updateUser } from "./update.ts";

async function setPasswordOf(scope: Scope, id: string, password: string, field: string) {
  const { user, stillHolds } = await findManageableUser(scope, id);
  assertNoGuest(user);
  await commit(scope, {
    action: "user.set_password",
    targetId: id,
    onlyUser: id,
    requires: stillHolds,
    writes: setPassword(scope, user, hashNewPassword(scope.tenant, { email: user.email, password }, field)),
  });
  if (hasFactor(user)) notify(scope, user.email, "passwordChanged", {});
  return { passwordChanged: true };
}

export const userRoutes = [
  route({
    name: "createUser",
    summary: "Create a user; a member unless a role is given",
    method: "POST",
    path: "/api/auth/tenant/users",
    audience: "userManagers",
    needsRecentSignIn: "with a second factor",
    body: userFields,
    output: userView,
    status: 201,
    async handle(scope, { body: { role = "member", ...fields } }) {
      assertMayAdmit(scope, role);
      if (fields.permissions) assertMayGrant(scope.principal, fields.permissions);
      const passwordHash = hashNewPassword(scope.tenant, fields);
      const user = { ...fields, role, passwordHash, isChosenByAdmin: isAdminRole(scope.principal.role) };
      return presentUser(await createUser(scope, "user.create", user), scope.tenant);
    },
  }),

  route({
    name: "listUsers",
    summary: "List users",
    method: "GET",
    path: "/api/auth/tenant/users",
    audience: "userManagers",
    query: pageQuery.extend({
      includeGuests: z.enum(["true", "false"]).optional().describe("Otherwise a guest is found only by their id"),
      search: z
        .string()
        .trim()
        .max(254)
        .optional()
        .describe("Part of an email address or a name, or an id or its first 8 characters"),
    }),
    output: userView,
    paged: true,
    handle(scope, { query: { search = "", includeGuests, ...query } }) {
      const byId = sql`(${search.length >= 8} AND instr(id, ${search.toLowerCase()}) = 1)`;
      const byText = search
        ? sql`(instr(email, ${search.toLowerCase()}) OR instr(lower(name), lower(${search})))`
        : true;
      const matching = sql`AND (${byId} OR (${byText} AND (${includeGuests === "true"} OR NOT is_guest)))`;
      const present = (row: UserRow) => presentUser(row, scope.tenant);
      return readPage(scope.call, query, { rows: sql`${usersOf(scope)} ${matching}`, present });
    },
  }),

  route({
    name: "getUser",
    summary: "Read a user",
    method: "GET",
    path: "/api/auth/tenant/users/:id",
    audience: "userManagers",
    output: userView,
    handle: async (scope, { params }) => presentUser(await findUser(scope, params.id), scope.tenant),
  }),

  updateUser,
  { ...updateUser, name: "putUser", method: "PUT" } satisfies Route,

  route({
    name: "setUserPassword",
    summary: "Set a user's password and end all of their tokens",
    method: "PATCH",
    path: "/api/auth/tenant/users/:id/reset-password",
    audience: "userManagers",
    needsRecentSignIn: "with a second factor",
    body: z.strictObject({ new_password: newPassword }),
    output: passwordChangedView,
    handle: (scope, { params, body }) => setPasswordOf(scope, params.id, body.new_password, "new_password"),
  }),

  route({
    name: "putUserPassword",
    summary: "Set a user's password and end all of their tokens",
    method: "PUT",
    path: "/api/auth/tenant/users/:id/password",
    audience: "userManagers",
    needsRecentSignIn: "with a second factor",
    body: z.strictObject({ password: newPassword }),
    output: passwordChangedView,
    handle: (scope, { params, body }) => setPasswordOf(scope, params.id, body.password, "password"),
  }),
];
