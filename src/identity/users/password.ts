import * as z from "zod";
import { invalid } from "../../rules/errors.ts";
import { hashPassword } from "../../runtime/crypto/passwords.ts";
import type { Tenant } from "../principal.ts";

export const passwordChangedView = z.object({ passwordChanged: z.boolean() }).meta({ id: "PasswordChanged" });

type Account = { email: string; password: string };

/** `field` is the password's name in the request. */
export function assertGoodPassword({ settings }: Tenant, { password }: Account, field = "password"): void {
  const { passwordMinLength } = settings;
  if ([...password].length < passwordMinLength)
    throw invalid(field, `must have at least ${passwordMinLength} characters`);
}

/** Every new password comes through here, whoever sets it. */
export function hashNewPassword(tenant: Tenant, account: Account, field?: string): string {
  assertGoodPassword(tenant, account, field);
  return hashPassword(account.password);
}
