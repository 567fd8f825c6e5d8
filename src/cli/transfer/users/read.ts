import { domainToASCII } from "node:url";
import { faultOfHash } from "../../../rules/password-hashes.ts";
import { distinct } from "../../../rules/values.ts";
import { FileError, type ImportOptions, type Layout, type Source } from "../../../sheets/index.ts";
import { findLayout } from "../../../sheets/reading/detect-format.ts";
import { Columns } from "./columns.ts";
import { namedRows } from "./table.ts";
import { fault, isShutOut, type Row, type User, userOf } from "./user.ts";

/** All are held in memory, so that what is sent is what was checked. */
const MAX_USERS = 200_000;

export interface UserOptions extends ImportOptions {
  allVerified?: boolean;
  dropsBadHashes?: boolean;
  /** For every user, beside those in their row. */
  roleIds?: string[];
}

export interface Entry {
  line: number;
  user: User;
}

/** What is worth a note about a row. */
export type Remark = "shutOut" | "noEmail" | "newId" | "noHash" | "badHash" | "unverified" | "secondFactor" | "noRole";

export interface UserFile {
  layout: Layout;
  columns: Columns;
  entries: Entry[];
  notes: string[];
  /** The lines of which each holds. */
  remarks: Map<Remark, number[]>;
}

const oneSpellingOf = (email: string) =>
  email
    .normalize("NFKC")
    .toLowerCase()
    .replace(/(?<=@).+/, (domain) => domainToASCII(domain) || domain);

function readRow(row: Row, options: UserOptions, remark: (remark: Remark) => void): User | undefined {
  const isOut = isShutOut(row);
  if (isOut || !row.email) {
    remark(isOut ? "shutOut" : "noEmail");
    return undefined;
  }
  const user = userOf(row, row.email);
  const problem = user.passwordHash && faultOfHash(user.passwordHash);
  if (problem && !options.dropsBadHashes)
    throw fault(row, `passwordHash ${problem}. To import such users without a password, use --drop-bad-hashes`);
  const emailVerified = options.allVerified || user.emailVerified;
  const roleIds = distinct([...(user.roleIds ?? []), ...(options.roleIds ?? [])]);
  if (problem) remark("badHash");
  if (!user.passwordHash) remark("noHash");
  if (row.id && !user.id) remark("newId");
  if (!emailVerified) remark("unverified");
  if (row.secondFactor) remark("secondFactor");
  if (roleIds.length === 0) remark("noRole");
  return {
    ...user,
    emailVerified,
    roleIds: roleIds.length > 0 ? roleIds : undefined,
    passwordHash: problem ? undefined : user.passwordHash,
  };
}

function assertNoRepeats(entries: Entry[], field: string, read: (user: User) => string | undefined): void {
  const lines = new Map<string, number>();
  for (const { line, user } of entries) {
    const value = read(user);
    if (value === undefined) continue;
    if (lines.has(value)) throw new FileError(`${field} is also that of line ${lines.get(value)}: keep one.`, { line });
    lines.set(value, line);
  }
}

/** Reads and checks the whole file. */
export async function readUsers(
  file: Source,
  options: UserOptions,
  onCount: (count: number) => void,
): Promise<UserFile> {
  const notes: string[] = [];
  const layout = await findLayout(file, options, notes);
  const columns = new Columns(options.fields);
  const entries: Entry[] = [];
  const remarks = new Map<Remark, number[]>();
  for await (const named of namedRows(file, layout)) {
    const { line } = named;
    const user = readRow({ ...columns.read(named), line }, options, (remark) => {
      if (!remarks.has(remark)) remarks.set(remark, []);
      remarks.get(remark)?.push(line);
    });
    if (user && entries.push({ line, user }) % 1000 === 0) onCount(entries.length);
    if (entries.length > MAX_USERS)
      throw new FileError(`the file is over the limit of ${MAX_USERS.toLocaleString("en")} users: split it.`, { line });
  }
  if (columns.meanings.size === 0) throw new FileError("The file has no users.");
  columns.assertRenamed();
  if (!columns.has("email"))
    throw new FileError("No column is known to hold email addresses.", { option: "fields", choices: ["COLUMN=email"] });
  assertNoRepeats(entries, "email", ({ email }) => oneSpellingOf(email));
  assertNoRepeats(entries, "id", ({ id }) => id);
  return { layout, columns, entries, notes, remarks };
}
