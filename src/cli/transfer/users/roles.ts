import type { Client } from "../../../client/index.ts";
import { CliError } from "../../errors.ts";
import { printable } from "../import-report.ts";

/** The ids of the custom roles that `--role` names. */
export async function roleIdsOf(gateway: Client, wanted: string[]): Promise<string[]> {
  if (wanted.length === 0) return [];
  const roles = (await gateway.list("GET /api/roles")).filter(({ isSystem }) => !isSystem);
  return wanted.map((text) => {
    const isLike = (value: string) => value.toLowerCase() === text.toLowerCase();
    const role = roles.find(({ name }) => name === text) ?? roles.find(({ id, name }) => isLike(id) || isLike(name));
    if (role) return role.id;
    const known = roles.map(({ name }) => name).join(", ") || "none";
    throw new CliError(printable(`--role takes a custom role's name or id, not "${text}". The tenant has ${known}.`));
  });
}
