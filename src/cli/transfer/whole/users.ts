import type { Client, Output } from "../../../client/index.ts";
import { CliError } from "../../errors.ts";
import { isPart, readBackup } from "../backup-file.ts";
import type { Tally } from "../backup-tally.ts";
import { isRefusal, type RoleIds } from "./definitions.ts";
import type { Parts } from "./parts.ts";

type User = Parts["user"];
type Reason = Output<"POST /api/auth/tenant/users/restore">["skipped"][number]["reason"];

const MAX_USERS = 100;
const MAX_BYTES = 1_000_000;

const REASONS: Record<Reason, string> = {
  email_taken: "another account here has this email address",
  identity_taken: "another account here has one of their identities",
  passkey_taken: "another account here has one of their passkeys",
  last_owner: "the tenant would be left without an active owner",
  own_account: "this is the account that is restoring",
};

async function* usersIn(file: string): AsyncGenerator<User> {
  for await (const entry of readBackup(file)) {
    // Records come after all users.
    if (!isPart(entry)) return;
    if (entry.part === "user") yield entry.value;
  }
}

async function* inBatches(users: AsyncIterable<User> | Iterable<User>): AsyncGenerator<User[]> {
  let [batch, bytes] = [[] as User[], 0];
  for await (const user of users) {
    const size = Buffer.byteLength(JSON.stringify(user)) + 1;
    if (batch.length === MAX_USERS || (batch.length > 0 && bytes + size > MAX_BYTES)) {
      yield batch;
      [batch, bytes] = [[], 0];
    }
    batch.push(user);
    bytes += size;
  }
  if (batch.length > 0) yield batch;
}

/** A role that was deleted while the backup ran is not in the file, and its users do without it. */
async function send(gateway: Client, batch: User[], roles: RoleIds, dryRun: boolean) {
  const users = batch.map((user) => ({ ...user, roleIds: user.roleIds.flatMap((id) => roles.get(id) ?? []) }));
  try {
    return await gateway.call("POST /api/auth/tenant/users/restore", { body: { users, dryRun } });
  } catch (error) {
    if (!isRefusal(error)) throw error;
    const message = error.message.replace(/users\.(\d+)\./g, (_, index) => `${batch[index]?.email}: `);
    throw new CliError(dryRun ? `Nothing was restored. ${message}` : message);
  }
}

/** Has the gateway judge every user, before anything is written. */
export async function checkUsers(gateway: Client, file: string): Promise<void> {
  for await (const batch of inBatches(usersIn(file))) await send(gateway, batch, new Map(), true);
}

export async function restoreUsers(gateway: Client, file: string, roles: RoleIds, tally: Tally) {
  const withoutTotp: string[] = [];

  async function put(users: AsyncIterable<User> | Iterable<User>) {
    const left: { user: User; reason: Reason }[] = [];
    for await (const batch of inBatches(users)) {
      const answer = await send(gateway, batch, roles, false);
      tally.addUsers(batch.length - answer.skipped.length);
      for (const user of batch) {
        const skipped = answer.skipped.find(({ id }) => id === user.id);
        if (skipped) left.push({ user, reason: skipped.reason });
        if (answer.withoutTotp.includes(user.id)) withoutTotp.push(user.email);
      }
    }
    return left;
  }

  // A later user may have freed the email address, or be the owner that was needed.
  const left = await put((await put(usersIn(file))).map(({ user }) => user));
  return {
    withoutTotp,
    skipped: left.map(({ user, reason }) => `  ${user.email} (${user.id}): ${REASONS[reason]}.`),
    // A new tenant's first owner usually has the address of an owner in the backup.
    isComplete: left.every(({ user, reason }) => user.role === "owner" || reason === "own_account"),
  };
}
