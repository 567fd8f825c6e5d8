import { Input } from "../ui/fields.tsx";
import type { Entries } from "../ui/form.tsx";
import { usePasswordMinLength } from "./methods.ts";

export function NewPassword({ tenant }: { tenant: string | undefined }) {
  const minLength = usePasswordMinLength(tenant);
  return (
    <>
      <Input
        label="New password"
        name="password"
        type="password"
        autocomplete="new-password"
        hint={`At least ${minLength} characters.`}
        minLength={minLength}
        required
      />
      <Input label="Repeat it" name="again" type="password" autocomplete="new-password" required />
    </>
  );
}

export function readNewPassword(entries: Entries): string {
  const password = entries.text("password");
  if (password !== entries.text("again")) throw new Error("The two passwords differ. Type them again.");
  return password;
}
