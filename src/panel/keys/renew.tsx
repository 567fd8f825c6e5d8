import { formatDate, formatNumber } from "../format.ts";
import { useSession } from "../session.ts";
import { FormDialog } from "../ui/dialog.tsx";
import type { Entries } from "../ui/form.tsx";
import type { KeyProps } from "./forms.tsx";
import { COLLECTIONS, MAX_TTL_DAYS, nameOf, paramsOf } from "./kinds.ts";
import { LifetimeInput } from "./lifetime-input.tsx";

export function RenewKey({ kind, of: key, dialogs }: KeyProps) {
  const { api } = useSession();
  async function renew(entries: Entries) {
    const body = { ttlDays: Number(entries.text("ttlDays")) };
    await api.call(`PATCH ${COLLECTIONS[kind]}/{id}`, { params: paramsOf(key), body });
    dialogs.finish("Key renewed");
  }
  return (
    <FormDialog title={`Renew ${nameOf(key)}`} submit="Renew key" onClose={dialogs.close} onSubmit={renew}>
      <p>
        {key.expiresAt ? `It expires on ${formatDate(key.expiresAt)}.` : "It has no expiry, and this gives it one."} The
        secret stays the same, so nothing has to be deployed again.
      </p>
      <LifetimeInput
        kind={kind}
        hint={`Counted from now, up to ${formatNumber(MAX_TTL_DAYS[kind])}. It replaces the time that is left.`}
        required
      />
    </FormDialog>
  );
}
