import { FileError } from "../../../sheets/index.ts";
import type { NamedRow } from "./table.ts";

/** What a column can mean, and its names here and at Supabase, Clerk and WordPress. The first with a value counts. */
const NAMES = {
  id: ["id", "user_id"],
  email: ["email", "email_address", "primary_email_address", "user_email"],
  name: ["name", "full_name", "display_name"],
  firstName: ["first_name"],
  lastName: ["last_name"],
  username: ["username", "user_login"],
  profile: ["raw_user_meta_data"],
  passwordHash: ["password_hash", "encrypted_password", "password_digest", "user_pass"],
  emailVerified: ["email_verified"],
  verifiedAt: ["email_confirmed_at"],
  verifiedEmails: ["verified_email_addresses"],
  roleIds: ["role_ids"],
  metadata: ["metadata"],
  bannedUntil: ["banned_until"],
  deletedAt: ["deleted_at"],
  banned: ["banned"],
  spam: ["spam"],
  deleted: ["deleted"],
  status: ["user_status"],
  secondFactor: ["totp_secret"],
};

export type Meaning = keyof typeof NAMES;

/** A row's values. An empty cell has none. */
export type Cells = Partial<Record<Meaning, string>>;

/** So that passwordHash, password_hash and "Password hash" are one name. */
const keyOf = (column: string) => column.toLowerCase().replace(/[\s_-]/g, "");

const KNOWN = new Map(
  Object.entries(NAMES).flatMap(([meaning, names]) => names.map((name) => [keyOf(name), meaning as Meaning] as const)),
);

/** Gives the columns their meanings, and remembers what it met. */
export class Columns {
  readonly meanings = new Map<string, Meaning | undefined>();
  readonly #renamed: Map<string, string>;

  constructor(renamed: Record<string, string> = {}) {
    this.#renamed = new Map(Object.entries(renamed).map(([column, field]) => [keyOf(column), keyOf(field)]));
    const unknown = Object.values(renamed).find((field) => !KNOWN.has(keyOf(field)));
    if (unknown !== undefined) throw new FileError(`A user has no field ${unknown}.`, { option: "fields" });
  }

  read({ line, cells }: NamedRow): Cells {
    const values = new Map<string, string>();
    for (const [column, text] of cells) {
      const key = this.#renamed.get(keyOf(column)) ?? keyOf(column);
      const meaning = KNOWN.get(key);
      this.meanings.set(column, meaning);
      if (!meaning || !text) continue;
      if (values.has(key)) throw new FileError(`two columns give ${meaning}: remove one.`, { line });
      values.set(key, text);
    }
    const found: Cells = {};
    for (const [key, meaning] of KNOWN) found[meaning] ??= values.get(key);
    return found;
  }

  has = (meaning: Meaning): boolean => [...this.meanings.values()].includes(meaning);

  /** A misspelt choice would otherwise do nothing. */
  assertRenamed(): void {
    const met = [...this.meanings.keys()].map(keyOf);
    const missing = [...this.#renamed.keys()].find((key) => !met.includes(key));
    if (missing !== undefined) throw new FileError(`There is no column ${missing}.`, { option: "fields" });
  }
}
