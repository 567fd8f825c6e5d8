import * as z from "zod";
import { invalid } from "../../rules/errors.ts";
import { hashPassword } from "../../runtime/crypto/passwords.ts";
import type { Tenant } from "../principal.ts";
import { COMMON_PASSWORDS } from "./common-passwords.generated.ts";

export const passwordChangedView = z.object({ passwordChanged: z.boolean() }).meta({ id: "PasswordChanged" });

type Account = { email: string; password: string };

const isCommon = (password: string) =>
  !password.includes(" ") && COMMON_PASSWORDS.includes(` ${password.toLowerCase()} `);

/** Without case, spaces and punctuation, so that "MyShop!" counts as "My shop". */
const skeletonOf = (text: string) =>
  text
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\s\p{P}]/gu, "") || text;

function isOwnName({ name, slug }: Tenant, { email, password }: Account): boolean {
  const localPart = email.slice(0, email.lastIndexOf("@"));
  return [name, slug, email, localPart].map(skeletonOf).includes(skeletonOf(password));
}

/** Every new password comes through here, whoever sets it. `field` is the password's name in the request. */
export function assertGoodPassword(tenant: Tenant, account: Account, field = "password"): void {
  const { passwordMinLength, refuseCommonPasswords } = tenant.settings;
  const { password } = account;
  if ([...password].length < passwordMinLength)
    throw invalid(field, `must have at least ${passwordMinLength} characters`);
  if (!refuseCommonPasswords) return;
  if (isCommon(password)) throw invalid(field, "is too common: choose one that is harder to guess");
  if (isOwnName(tenant, account)) throw invalid(field, "must not be the email address or the name of this site");
}

export function hashNewPassword(tenant: Tenant, account: Account, field?: string): string {
  assertGoodPassword(tenant, account, field);
  return hashPassword(account.password);
}
