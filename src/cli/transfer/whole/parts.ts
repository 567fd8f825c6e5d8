import type { Item, Output } from "../../../client/index.ts";

/** What a backup of a whole tenant holds besides records. Each is one line, as the API gave it. */
export interface Parts {
  settings: Omit<Output<"GET /api/auth/tenants/{id}/settings">, "warnings">;
  role: Item<"GET /api/roles">;
  declaration: Output<"GET /api/metadata/entities">[number];
  api: Item<"GET /api/apis">;
  provider: Item<"GET /api/auth/providers">;
  user: Output<"POST /api/auth/tenant/users/backup">["users"][number];
  /** Only named, so that they can be attached or registered again. */
  domain: string;
  bot: string;
}

export type Part = { [Name in keyof Parts]: { part: Name; value: Parts[Name] } }[keyof Parts];

/** All but the users, which are too many to keep in memory. */
export type Setup = { [Name in Exclude<keyof Parts, "user">]: Parts[Name][] };

export const emptySetup = (): Setup => ({
  settings: [],
  role: [],
  declaration: [],
  api: [],
  provider: [],
  domain: [],
  bot: [],
});

export const isPartName = (name: string): boolean => name === "user" || Object.hasOwn(emptySetup(), name);

export const isSame = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);
