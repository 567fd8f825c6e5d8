import { useState } from "preact/hooks";
import type { User } from "../../client/index.ts";
import { useSession } from "../session.ts";
import { type Dialogs, FormDialog } from "../ui/dialog.tsx";
import { Checkbox, Input } from "../ui/fields.tsx";
import type { Entries } from "../ui/form.tsx";
import { draftsOf } from "../values/drafts.ts";
import { editedMetadata } from "./metadata.ts";
import { MetadataFields } from "./user-editor.tsx";

export function GuestEditor({ guest, dialogs }: { guest: User; dialogs: Dialogs }) {
  const { api } = useSession();
  const [metadata, setMetadata] = useState(() => draftsOf(guest.metadata));

  async function save({ text, isChecked }: Entries) {
    const body = {
      name: text("name"),
      metadata: await editedMetadata(api, metadata, guest),
      isActive: isChecked("isActive"),
    };
    await api.call("PATCH /api/auth/tenant/users/{id}", { params: { id: guest.id }, body });
    dialogs.finish("Guest saved");
  }

  return (
    <FormDialog isWide title={`Edit ${guest.name}`} submit="Save guest" onClose={dialogs.close} onSubmit={save}>
      <p class="muted">Until they register, a guest has the guests' role alone, and no email address or password.</p>
      <Input label="Name" name="name" initial={guest.name} required />
      <MetadataFields drafts={metadata} onChange={setMetadata} />
      <Checkbox
        label="Active"
        name="isActive"
        hint="Turning this off ends the guest's token, and a guest cannot sign in again."
        initial={guest.isActive}
      />
    </FormDialog>
  );
}
