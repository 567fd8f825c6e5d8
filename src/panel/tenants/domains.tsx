import type { Tenant } from "../../client/index.ts";
import { loadDomains } from "../domains/load.ts";
import { SetupAdvice } from "../domains/setup.tsx";
import { useResource } from "../hooks.ts";
import { useSession } from "../session.ts";
import { Dialog } from "../ui/dialog.tsx";
import { Input } from "../ui/fields.tsx";
import { Form } from "../ui/form.tsx";
import { Loaded } from "../ui/states.tsx";

export function Domains({ tenant, onClose }: { tenant: Tenant; onClose(): void }) {
  const { api } = useSession();
  const { id } = tenant;
  const domains = useResource(() => loadDomains(api, id), id);
  const attach = (hostname: string) =>
    api.call("POST /api/auth/tenants/{id}/domains", { params: { id }, body: { hostname } });
  const detach = (hostname: string) =>
    api.call("DELETE /api/auth/tenants/{id}/domains/{hostname}", { params: { id, hostname } });
  return (
    <Dialog title={`Domains of ${tenant.name}`} onClose={onClose}>
      <Loaded resource={domains}>
        {({ attached: list, setup, waiting }) => (
          <>
            <SetupAdvice setup={setup} waiting={waiting} />
            <div class="domains">
              {list.length === 0 && <p class="muted">No custom domain is attached.</p>}
              {list.map((hostname) => (
                <Form
                  key={hostname}
                  isDestructive
                  submit="Detach"
                  onSubmit={() => detach(hostname).then(domains.reload)}
                >
                  <span class="mono">{hostname}</span>
                </Form>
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
  );
}
