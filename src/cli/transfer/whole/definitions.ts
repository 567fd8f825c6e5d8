import { hasStatus } from "../../../client/errors.ts";
import type { Client } from "../../../client/index.ts";
import { CliError } from "../../errors.ts";
import { isSame, type Setup } from "./parts.ts";

// These go back through the ordinary routes, and so meet the ordinary checks. What is already right is not sent.

/** A role's id in the backup, and its id here. */
export type RoleIds = Map<string, string>;

export const isRefusal = (error: unknown) => hasStatus(error, 400, 404, 409, 413);

/** Says which part of the backup the gateway refused. */
export const restoring = <Result>(what: string, call: Promise<Result>): Promise<Result> =>
  call.catch((error) => {
    throw isRefusal(error) ? new CliError(`${what} cannot be restored: ${error.message}`) : error;
  });

/** The gateway compares names without regard to the case of ASCII letters. */
const folded = (name: string) => name.replace(/[A-Z]/g, (letter) => letter.toLowerCase());

/** What has the same name here, or else the same id, as after a renaming. */
function counterpart<Item extends { id: string }>(
  item: Item,
  saved: Item[],
  here: Item[],
  nameOf: (item: Item) => string,
) {
  const isRenamed = (each: Item) => each.id === item.id && !saved.some((other) => nameOf(other) === nameOf(each));
  return here.find((each) => nameOf(each) === nameOf(item)) ?? here.find(isRenamed);
}

const holds = (present: object, body: object) => isSame({ ...present, ...body }, present);

export async function restoreRoles(gateway: Client, saved: Setup["role"]): Promise<RoleIds> {
  const here = (await gateway.list("GET /api/roles")).filter(({ isSystem }) => !isSystem);
  const ids: RoleIds = new Map();
  for (const role of saved) {
    const body = { name: role.name, description: role.description, permissions: role.permissions };
    const what = `The role ${role.name}`;
    const present = counterpart(role, saved, here, ({ name }) => folded(name));
    if (present && !holds(present, body))
      await restoring(what, gateway.call("PUT /api/roles/{id}", { params: { id: present.id }, body }));
    ids.set(role.id, (present ?? (await restoring(what, gateway.call("POST /api/roles", { body })))).id);
  }
  return ids;
}

export async function restoreApis(gateway: Client, saved: Setup["api"]): Promise<void> {
  const here = await gateway.list("GET /api/apis");
  for (const api of saved) {
    const body = { name: api.name, slug: api.slug, roles: api.roles, permissions: api.permissions };
    const what = `The platform API ${api.slug}`;
    const present = counterpart(api, saved, here, ({ slug }) => slug);
    if (!present) await restoring(what, gateway.call("POST /api/apis", { body }));
    else if (!holds(present, body))
      await restoring(what, gateway.call("PUT /api/apis/{apiId}", { params: { apiId: present.id }, body }));
  }
}

export async function restoreDeclarations(gateway: Client, saved: Setup["declaration"]): Promise<void> {
  const here = await gateway.call("GET /api/metadata/entities");
  for (const body of saved.filter((declaration) => !here.some((each) => isSame(each, declaration)))) {
    const call = gateway.call("PUT /api/metadata/entities/{entity}", { params: { entity: body.name }, body });
    await restoring(`The declared fields of ${body.name}`, call);
  }
}

/** Adds those that are missing and need no secret. Gives a notice for each of the others. */
export async function restoreProviders(gateway: Client, saved: Setup["provider"], roles: RoleIds): Promise<string[]> {
  const here = new Set((await gateway.list("GET /api/auth/providers")).map(({ slug }) => slug));
  const notices: string[] = [];
  for (const { id: _, createdAt: __, callbackUrl, hasSecret, roleId, ...fields } of saved) {
    if (here.has(fields.slug)) continue;
    const body = { ...fields, roleId: roleId && (roles.get(roleId) ?? roleId) };
    if (hasSecret) {
      const given = JSON.stringify(body, (_, value) => value ?? undefined);
      notices.push(`Add the provider ${body.slug} again, with its clientSecret and these fields: ${given}`);
      continue;
    }
    try {
      const added = await gateway.call("POST /api/auth/providers", { body });
      if (callbackUrl) notices.push(`Register this callback URL with the provider ${body.slug}: ${added.callbackUrl}`);
    } catch (error) {
      if (!isRefusal(error)) throw error;
      notices.push(`The provider ${body.slug} was left out: ${error.message}`);
    }
  }
  return notices;
}
