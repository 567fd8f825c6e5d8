import * as z from "zod";
import { SYSTEM_ROLES } from "../rules/roles.ts";
import { id, tool } from "./tool.ts";

export const invitationTools = [
  tool({
    name: "create_invitation",
    description:
      "Invite somebody to become a user and choose their own password. The link is mailed if isMailed is true; otherwise pass on inviteUrl.",
    effect: "adds",
    input: {
      email: z.string().optional().describe("Only this address can accept. Default: anybody with the link"),
      role: z.enum(SYSTEM_ROLES).optional().describe("Default: member"),
      roleIds: z.array(id("From list_roles")).optional().describe("Custom roles that accepting assigns"),
      expiresInDays: z.int().optional().describe("Default: 7. At most 90"),
    },
    run: ({ gateway }, invitation) => gateway.call("POST /api/invitations", { body: invitation }),
  }),

  tool({
    name: "list_invitations",
    description: "List the tenant's invitations, with their roles and status, and without their links.",
    effect: "reads",
    input: {},
    run: ({ gateway }) => gateway.list("GET /api/invitations"),
  }),

  tool({
    name: "revoke_invitation",
    description: "Revoke an invitation, so that its link stops working.",
    effect: "destroys",
    input: { invitationId: id("From list_invitations") },
    run: ({ gateway }, { invitationId }) =>
      gateway.call("DELETE /api/invitations/{token}", { params: { token: invitationId } }),
  }),
];
