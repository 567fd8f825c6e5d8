import * as z from "zod";
import { SYSTEM_ROLES } from "../rules/roles.ts";
import { id, permissions, tool } from "./tool.ts";

const userId = id("From list_users");
const assignment = { userId, roleId: id("From list_roles") };
const password = z.string().describe("8 to 256 characters. The tenant may ask for more, or refuse common ones");

export const userTools = [
  tool({
    name: "list_roles",
    description: "List the tenant's roles, the four system roles included.",
    effect: "reads",
    input: {},
    run: ({ gateway }) => gateway.list("GET /api/roles"),
  }),

  tool({
    name: "create_role",
    description: "Create a role, for public keys or users.",
    effect: "adds",
    input: { name: z.string(), description: z.string().optional(), permissions },
    run: ({ gateway }, role) => gateway.call("POST /api/roles", { body: role }),
  }),

  tool({
    name: "assign_role",
    description: "Assign a role to a user.",
    effect: "adds",
    input: assignment,
    run: ({ gateway }, { userId, roleId }) =>
      gateway.call("POST /api/roles/users/{userId}/roles", { params: { userId }, body: { roleId } }),
  }),

  tool({
    name: "revoke_role",
    description: "Take an assigned role from a user.",
    effect: "destroys",
    input: assignment,
    run: ({ gateway }, params) => gateway.call("DELETE /api/roles/users/{userId}/roles/{roleId}", { params }),
  }),

  tool({
    name: "create_user",
    description: "Create a user in the tenant.",
    effect: "adds",
    input: {
      email: z.string(),
      password,
      name: z.string(),
      role: z.enum(SYSTEM_ROLES).optional().describe("Default: member"),
      permissions: permissions.optional(),
      metadata: z.record(z.string(), z.unknown()).optional(),
    },
    run: ({ gateway }, user) => gateway.call("POST /api/auth/tenant/users", { body: user }),
  }),

  tool({
    name: "list_users",
    description: "List the tenant's users, with their ways to sign in and whether their email address is verified.",
    effect: "reads",
    input: {
      search: z.string().optional().describe("Part of a name or an email address, or the start of an id"),
      includeGuests: z
        .boolean()
        .optional()
        .describe("Guests are left out by default, unless the search is for their id"),
    },
    run: ({ gateway }, { search, includeGuests }) =>
      gateway.list("GET /api/auth/tenant/users", {
        query: { search, includeGuests: includeGuests ? "true" : undefined },
      }),
  }),

  tool({
    name: "update_user_password",
    description: "Set a user's password, and end all of their tokens.",
    effect: "destroys",
    input: { userId, newPassword: password },
    run: ({ gateway }, { userId, newPassword }) =>
      gateway.call("PATCH /api/auth/tenant/users/{id}/reset-password", {
        params: { id: userId },
        body: { new_password: newPassword },
      }),
  }),

  tool({
    name: "list_user_sessions",
    description: "List where a user is signed in: the method, device and last use of each session.",
    effect: "reads",
    input: { userId },
    run: ({ gateway }, { userId }) =>
      gateway.call("GET /api/auth/tenant/users/{id}/sessions", { params: { id: userId } }),
  }),

  tool({
    name: "list_user_identities",
    description: "List the outside identities that are linked to a user, such as a Google account.",
    effect: "reads",
    input: { userId },
    run: ({ gateway }, { userId }) =>
      gateway.call("GET /api/auth/tenant/users/{id}/identities", { params: { id: userId } }),
  }),

  tool({
    name: "list_providers",
    description:
      "List the tenant's sign-in providers and issuers of outside tokens, with callback URLs and no secrets.",
    effect: "reads",
    input: {},
    run: ({ gateway }) => gateway.list("GET /api/auth/providers"),
  }),

  tool({
    name: "end_user_sessions",
    description: "Sign a user out everywhere. Their developer tokens end too.",
    effect: "destroys",
    input: { userId },
    run: ({ gateway }, { userId }) =>
      gateway.call("DELETE /api/auth/tenant/users/{id}/sessions", { params: { id: userId } }),
  }),

  tool({
    name: "remove_user_factors",
    description:
      "Remove a user's authenticator app, recovery codes and passkeys, as after a lost phone, and sign them out.",
    effect: "destroys",
    input: { userId },
    run: ({ gateway }, { userId }) =>
      gateway.call("DELETE /api/auth/tenant/users/{id}/factors", { params: { id: userId } }),
  }),
];
