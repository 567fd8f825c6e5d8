import { Input } from "../ui/fields.tsx";
import type { Entries } from "../ui/form.tsx";

export const NewPassword = () => (
  <>
    <Input label="New password" name="password" type="password" autocomplete="new-password" required />
    <Input label="Repeat it" name="again" type="password" autocomplete="new-password" required />
  </>
);

export function readNewPassword(entries: Entries): string {
  const password = entries.text("password");
  if (password !== entries.text("again")) throw new Error("The two passwords differ. Type them again.");
  return password;
}
