import { isUuid } from "../../../rules/ids.ts";
import { holdsHash } from "../../../rules/password-hashes.ts";
import { isObject, type JsonObject } from "../../../rules/values.ts";
import { FileError } from "../../../sheets/index.ts";
import type { Cells, Meaning } from "./columns.ts";

// Turns one row into a user. No message quotes a value, since any cell may hold a hash.

export interface User {
  id?: string;
  email: string;
  name: string;
  passwordHash?: string;
  emailVerified?: boolean;
  roleIds?: string[];
  metadata?: JsonObject;
}

export interface Row extends Cells {
  line: number;
}

const EMAIL = /^[^\s@,;<>]+@[^\s@,;<>]+\.[^\s@,;<>]+$/;
const MAX_NAME_LENGTH = 200;

export const fault = ({ line }: Row, problem: string) => new FileError(`${problem}.`, { line });

function yesOrNo(row: Row, meaning: Meaning): boolean | undefined {
  const text = row[meaning];
  if (text === undefined) return undefined;
  if (/^(true|t|yes|y|1)$/i.test(text)) return true;
  if (/^(false|f|no|n|0)$/i.test(text)) return false;
  throw fault(row, `${meaning} must be true or false`);
}

/** Whether the cell holds a time, in whatever spelling. */
function hasTime(row: Row, meaning: Meaning): boolean {
  const text = row[meaning];
  if (text !== undefined && (holdsHash(text) || !/\d/.test(text)))
    throw fault(row, `${meaning} must be a time, or empty`);
  return text !== undefined;
}

function objectIn(row: Row, meaning: Meaning): JsonObject | undefined {
  const text = row[meaning];
  if (text === undefined) return undefined;
  try {
    const value: unknown = JSON.parse(text);
    if (isObject(value)) return value;
  } catch {
    // The parser's message would quote the text.
  }
  throw fault(row, `${meaning} must be a JSON object`);
}

/** A JSON list, or values with a space, comma, semicolon or bar between them. */
const listIn = (text = ""): string[] => text.match(/[^\s,;|"[\]{}]+/g) ?? [];

function isStillBanned(row: Row): boolean {
  const { bannedUntil } = row;
  if (bannedUntil === undefined) return false;
  if (bannedUntil === "infinity") return true;
  const end = /^\d{4}-/.test(bannedUntil) ? Date.parse(bannedUntil) : Number.NaN;
  if (Number.isNaN(end)) throw fault(row, "bannedUntil must be a time such as 2030-01-31 12:00:00+00, or empty");
  return end > Date.now();
}

/** WordPress gives an ordinary user the status 0. */
function hasBadStatus(row: Row): boolean {
  const { status = "0" } = row;
  if (!/^\d+$/.test(status)) throw fault(row, "user_status must be a number");
  return Number(status) !== 0;
}

export const isShutOut = (row: Row): boolean =>
  isStillBanned(row) ||
  hasTime(row, "deletedAt") ||
  hasBadStatus(row) ||
  (["banned", "spam", "deleted"] as const).some((meaning) => yesOrNo(row, meaning));

function nameOf(row: Row, email: string): string {
  const { full_name, name, display_name } = objectIn(row, "profile") ?? {};
  const names = [row.name, `${row.firstName ?? ""} ${row.lastName ?? ""}`, full_name, name, display_name, row.username];
  const given = names
    .map((text) => (typeof text === "string" ? text.replace(/[\s\p{Cc}]+/gu, " ").trim() : ""))
    .find(Boolean);
  if (given && holdsHash(given)) throw fault(row, "name looks like a password hash: the columns may have slipped");
  if (given && given.length > MAX_NAME_LENGTH) throw fault(row, `name must have at most ${MAX_NAME_LENGTH} characters`);
  return given ?? email.slice(0, email.indexOf("@"));
}

function isVerified(row: Row, email: string): boolean {
  const isListed = listIn(row.verifiedEmails?.toLowerCase()).includes(email.toLowerCase());
  return yesOrNo(row, "emailVerified") ?? (hasTime(row, "verifiedAt") || isListed);
}

/** An id that is no UUID cannot be the user's id here, so it is kept in their metadata. */
function idAndMetadata(row: Row): Pick<User, "id" | "metadata"> {
  const metadata = objectIn(row, "metadata");
  if (row.id === undefined || isUuid(row.id)) return { id: row.id?.toLowerCase(), metadata };
  if (holdsHash(row.id)) throw fault(row, "id looks like a password hash: the columns may have slipped");
  return { metadata: { importedId: row.id, ...metadata } };
}

export function userOf(row: Row, email: string): User {
  if (!EMAIL.test(email) || holdsHash(email))
    throw fault(row, "email must be an email address such as name@example.com");
  const roleIds = listIn(row.roleIds);
  if (!roleIds.every(isUuid)) throw fault(row, "roleIds must be the ids of roles");
  return {
    ...idAndMetadata(row),
    email,
    name: nameOf(row, email),
    passwordHash: row.passwordHash,
    emailVerified: isVerified(row, email),
    roleIds: roleIds.map((id) => id.toLowerCase()),
  };
}
