import * as z from "zod";
import { id, permissions, tool } from "./tool.ts";

const USERS = "/api/auth/tenant/users";

const userId = id("From list_users");
const assignment = { userId, roleId: id("From list_roles") };
const password = z.string().describe("8 to 256 characters");

export const userTools = [
  tool({
    name: "list_roles",
    description: "List the tenant's roles, the four system roles included.",
    effect: "reads",
    input: {},
    run: ({ gateway }) => gateway.list("/api/roles"),
  }),

  tool({
    name: "create_role",
    description: "Create a role, for public keys or users.",
    effect: "adds",
    input: { name: z.string(), permissions },
    run: ({ gateway }, role) => gateway.send("POST", "/api/roles", role),
  }),

  tool({
    name: "assign_role",
    description: "Assign a role to a user.",
    effect: "adds",
    input: assignment,
    run: ({ gateway }, { userId, roleId }) => gateway.send("POST", `/api/roles/users/${userId}/roles`, { roleId }),
  }),

  tool({
    name: "revoke_role",
    description: "Take an assigned role from a user.",
    effect: "destroys",
    input: assignment,
    run: ({ gateway }, { userId, roleId }) => gateway.send("DELETE", `/api/roles/users/${userId}/roles/${roleId}`),
  }),

  tool({
    name: "create_user",
    description: "Create a user in the tenant.",
    effect: "adds",
    input: {
      email: z.string(),
      password,
      name: z.string(),
      role: z.enum(["owner", "admin", "member", "viewer"]).optional().describe("Default: member"),
      permissions: permissions.optional(),
      metadata: z.record(z.string(), z.unknown()).optional(),
    },
    run: ({ gateway }, user) => gateway.send("POST", USERS, user),
  }),

  tool({
    name: "list_users",
    description: "List the tenant's users.",
    effect: "reads",
    input: {},
    run: ({ gateway }) => gateway.list(USERS),
  }),

  tool({
    name: "update_user_password",
    description: "Set a user's password, and end all of their tokens.",
    effect: "destroys",
    input: { userId, newPassword: password },
    run: ({ gateway }, { userId, newPassword }) =>
      gateway.send("PATCH", `${USERS}/${userId}/reset-password`, { new_password: newPassword }),
  }),
];
