import { useEffect } from "preact/hooks";
import type { Client, Tenant } from "../../client/index.ts";
import { useSession } from "../session.ts";
import { Dialog, type Dialogs, Done, FormDialog } from "../ui/dialog.tsx";
import { Input } from "../ui/fields.tsx";
import type { Entries } from "../ui/form.tsx";
import { Copyable } from "../ui/secret.tsx";
import { Notice } from "../ui/states.tsx";

const POLL_MS = 3000;

/** Calls `onGone` once one of these tenants is no longer listed. A failed look is simply repeated. */
export function useDeletionWatch(operator: Client, tenants: Tenant[], onGone: () => void): void {
  const ids = tenants.filter(({ deletingSince }) => deletingSince).map(({ id }) => id);
  useEffect(() => {
    if (ids.length === 0) return;
    async function check() {
      const listed = await operator.list("GET /api/auth/tenants").catch(() => tenants);
      if (!ids.every((id) => listed.some((tenant) => tenant.id === id))) onGone();
    }
    const timer = setInterval(check, POLL_MS);
    return () => clearInterval(timer);
  }, [ids.join()]);
}

const UnderWay = ({ tenant, recordsRemain, onClose }: { tenant: Tenant; recordsRemain: boolean; onClose(): void }) => (
  <Dialog title={`Deleting ${tenant.name}`} onClose={onClose}>
    <p>
      Deletion is under way, and goes on if you close this page. Once the tenant has left the list,{" "}
      <code>{tenant.slug}</code> is free again.
    </p>
    {recordsRemain && (
      <Notice tone="warning">
        Its records remain in the outside store, which the gateway cannot erase. Delete them there before you use this
        slug again. The tenant's id was <code>{tenant.id}</code>.
      </Notice>
    )}
    <Done onClick={onClose} />
  </Dialog>
);

export function DeleteTenant({ operator, tenant, dialogs }: { operator: Client; tenant: Tenant; dialogs: Dialogs }) {
  const { me, closeTenant } = useSession();
  const { id, slug, name } = tenant;

  function leave() {
    dialogs.close();
    if (me.tenant?.id === id) closeTenant();
  }

  async function run({ text }: Entries) {
    const confirm = text("confirm").trim();
    if (confirm !== slug) throw new Error(`Type “${slug}” to go ahead.`);
    const begun = await operator.call("DELETE /api/auth/tenants/{id}", { params: { id }, body: { confirm } });
    dialogs.finish(
      "Deletion started",
      <UnderWay tenant={tenant} recordsRemain={begun.outsideRecordsRemain} onClose={leave} />,
    );
  }

  return (
    <FormDialog title={`Delete ${name}?`} submit="Delete tenant" isDestructive onClose={dialogs.close} onSubmit={run}>
      <Notice tone="warning">
        This erases its records, users, roles, keys, settings, domains, activity and audit log. It cannot be stopped or
        undone. Records in an outside store remain there.
      </Notice>
      <p>To keep a copy, resume the tenant first, and run this with one of its API keys:</p>
      <Copyable text={`npx fyso-gateway backup --all ${slug}.jsonl`} what="command" />
      <Input label="Slug of the tenant" name="confirm" hint={`Type “${slug}” to confirm.`} required />
    </FormDialog>
  );
}
