import type { Tenant } from "../../client/index.ts";
import { loadDomains } from "../domains/load.ts";
import { DOMAIN_STOPS, SetupAdvice } from "../domains/setup.tsx";
import { useResource } from "../hooks.ts";
import { useSession } from "../session.ts";
import { Dialog, useDialog } from "../ui/dialog.tsx";
import { Input } from "../ui/fields.tsx";
import { Form } from "../ui/form.tsx";
import { RowButton } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";

export function Domains({ tenant, onClose }: { tenant: Tenant; onClose(): void }) {
  const { api } = useSession();
  const { id } = tenant;
  const domains = useResource(() => loadDomains(api, id), id);
  const dialogs = useDialog(domains.reload);
  const attach = (hostname: string) =>
    api.call("POST /api/auth/tenants/{id}/domains", { params: { id }, body: { hostname } });
  const detach = (hostname: string) =>
    dialogs.confirm({
      title: `Detach ${hostname}?`,
      action: "Detach domain",
      warning: DOMAIN_STOPS,
      done: "Domain detached",
      run: () => api.call("DELETE /api/auth/tenants/{id}/domains/{hostname}", { params: { id, hostname } }),
    });
  return (
    <>
      <Dialog title={`Domains of ${tenant.name}`} onClose={onClose}>
        <Loaded resource={domains}>
          {({ attached: list, setup, waiting }) => (
            <>
              <SetupAdvice setup={setup} waiting={waiting} />
              <div class="domains">
                {list.length === 0 && <p class="muted">No custom domain is attached.</p>}
                {list.map((hostname) => (
                  <div key={hostname} class="card-head">
                    <span class="mono">{hostname}</span>
                    <RowButton of={hostname} onClick={() => detach(hostname)}>
                      Detach
                    </RowButton>
                  </div>
                ))}
              </div>
              <Form
                key={list.length}
                submit="Attach domain"
                onSubmit={(entries) => attach(entries.text("hostname")).then(domains.reload)}
              >
                <Input
                  label="Hostname"
                  name="hostname"
                  placeholder="api.example.com"
                  hint="This asks for no proof and orders no certificate. Its DNS must lead to this gateway."
                  required
                />
              </Form>
            </>
          )}
        </Loaded>
      </Dialog>
      {dialogs.dialog}
    </>
  );
}
