import * as z from "zod";
import { exactly, id, tool } from "./tool.ts";

const userId = id("From list_users");

export const personalDataTools = [
  tool({
    name: "export_user_data",
    description:
      "Export a user's account, and the records whose declared user field names them. While isComplete is false, call again with nextCursor as cursor.",
    effect: "reads",
    input: { userId, cursor: z.string().optional().describe("The nextCursor of the part before") },
    run: ({ gateway }, { userId, cursor }) =>
      exactly(gateway).call("GET /api/auth/tenant/users/{id}/export", {
        params: { id: userId },
        query: { cursor },
      }),
  }),

  tool({
    name: "delete_user",
    description:
      "Delete a user for good, and erase their email addresses and name from the audit log and invitations. Their records stay: the answer counts them.",
    effect: "destroys",
    input: { userId },
    run: ({ gateway }, { userId }) => gateway.call("DELETE /api/auth/tenant/users/{id}", { params: { id: userId } }),
  }),
];
