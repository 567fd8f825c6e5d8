import type { Client } from "../../../client/index.ts";
import type { Tally } from "../backup-tally.ts";
import type { Part, Parts } from "./parts.ts";

async function* usersOf(gateway: Client, tally: Tally): AsyncGenerator<Parts["user"]> {
  let cursor: string | undefined;
  do {
    const { users, nextCursor } = await gateway.call("POST /api/auth/tenant/users/backup", { body: { cursor } });
    yield* users;
    tally.addUsers(users.length);
    cursor = nextCursor ?? undefined;
  } while (cursor);
}

/** Users and settings are read before the roles, so that a role which they name is in the file, even a new one. */
export async function* partsOf(gateway: Client, id: string, tally: Tally): AsyncGenerator<Part> {
  for await (const value of usersOf(gateway, tally)) yield { part: "user", value };
  const { warnings: _, ...settings } = await gateway.call("GET /api/auth/tenants/{id}/settings", { params: { id } });
  yield { part: "settings", value: settings };
  for (const value of await gateway.list("GET /api/auth/providers")) yield { part: "provider", value };
  for (const value of await gateway.list("GET /api/roles")) if (!value.isSystem) yield { part: "role", value };
  for (const value of await gateway.call("GET /api/metadata/entities")) yield { part: "declaration", value };
  for (const value of await gateway.list("GET /api/apis")) yield { part: "api", value };
  for (const { hostname } of await gateway.list("GET /api/auth/tenants/{id}/domains", { params: { id } }))
    yield { part: "domain", value: hostname };
  for (const { name, status } of await gateway.list("GET /api/auth/bots"))
    if (status !== "revoked") yield { part: "bot", value: name };
}
