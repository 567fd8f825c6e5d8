import type { User } from "../../client/index.ts";
import { changedFrom, isEmpty } from "../changes.ts";
import { useSession } from "../session.ts";
import { type Dialogs, FormDialog } from "../ui/dialog.tsx";
import { Checkbox, Input } from "../ui/fields.tsx";
import type { Entries } from "../ui/form.tsx";

export function GuestEditor({ guest, dialogs }: { guest: User; dialogs: Dialogs }) {
  const { api } = useSession();

  async function save({ text, isChecked }: Entries) {
    const body = changedFrom(guest, { name: text("name"), isActive: isChecked("isActive") });
    if (!isEmpty(body)) await api.call("PATCH /api/auth/tenant/users/{id}", { params: { id: guest.id }, body });
    dialogs.finish("Guest saved");
  }

  return (
    <FormDialog title={`Edit ${guest.name}`} submit="Save guest" onClose={dialogs.close} onSubmit={save}>
      <p class="muted">
        Until they register, a guest has the guests' role alone, and no email address, password or metadata.
      </p>
      <Input label="Name" name="name" initial={guest.name} required />
      <Checkbox
        label="Active"
        name="isActive"
        hint="Turning this off ends the guest's token, and a guest cannot sign in again."
        initial={guest.isActive}
      />
    </FormDialog>
  );
}
