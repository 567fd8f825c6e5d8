import { useEffect } from "preact/hooks";
import type { DomainClaim } from "../../client/index.ts";
import { useResource } from "../hooks.ts";
import { useSession } from "../session.ts";
import { FormDialog, useDialog } from "../ui/dialog.tsx";
import { Input } from "../ui/fields.tsx";
import type { Entries } from "../ui/form.tsx";
import { CreateButton, Page } from "../ui/page.tsx";
import { Empty, Loaded } from "../ui/states.tsx";
import { Claim } from "./claim.tsx";
import { loadDomains } from "./load.ts";
import { DOMAIN_STOPS, SetupAdvice } from "./setup.tsx";

/** One claim at a time, which leaves most of the tenant's allowance of checks to the button. */
const RECHECK_MS = 30_000;

const longestUnchecked = (claims: DomainClaim[]) =>
  claims
    .filter(({ status }) => status !== "active")
    .sort((a, b) => (a.checkedAt ?? "").localeCompare(b.checkedAt ?? ""))[0];

export function DomainsScreen() {
  const { api, me } = useSession();
  const id = me.tenant?.id ?? "";
  const domains = useResource(() => loadDomains(api, id), id);
  const dialogs = useDialog(domains.reload);
  const isOn = Boolean(domains.data?.setup.target);

  const check = (hostname: string) =>
    api.call("POST /api/auth/tenants/{id}/domain-claims/{hostname}/check", { params: { id, hostname } });

  const next = isOn ? longestUnchecked(domains.data?.claims ?? [])?.hostname : undefined;
  useEffect(() => {
    if (!next) return;
    // Nobody asked for this check, so nobody is told if it fails.
    const timer = setInterval(() => document.hidden || check(next).then(domains.reload, () => {}), RECHECK_MS);
    return () => clearInterval(timer);
  }, [id, next]);

  async function add({ text }: Entries) {
    await api.call("POST /api/auth/tenants/{id}/domain-claims", {
      params: { id },
      body: { hostname: text("hostname") },
    });
    dialogs.finish("Domain added");
  }

  const askForName = () =>
    dialogs.open(
      <FormDialog title="Add a domain" submit="Add" onClose={dialogs.close} onSubmit={add}>
        <Input
          label="Hostname"
          name="hostname"
          placeholder="shop.example.com"
          hint="You need to be able to change its DNS records."
          required
        />
      </FormDialog>,
    );

  const remove = ({ hostname, status }: DomainClaim) =>
    dialogs.confirm({
      title: `Remove ${hostname}?`,
      action: "Remove domain",
      warning:
        status === "pending"
          ? "If you add it again, it needs a new TXT record."
          : `${DOMAIN_STOPS} If you add it again, it needs a new TXT record.`,
      done: "Domain removed",
      run: () => api.call("DELETE /api/auth/tenants/{id}/domain-claims/{hostname}", { params: { id, hostname } }),
    });

  return (
    <Page
      title="Domains"
      lead="Your own names for this panel and the API."
      actions={isOn && <CreateButton onClick={askForName}>Add domain</CreateButton>}
    >
      <Loaded resource={domains}>
        {({ setup, claims, attached, waiting }) => {
          const byOperator = attached.filter(
            (name) => !claims.some(({ hostname, status }) => hostname === name && status !== "pending"),
          );
          return (
            <>
              <SetupAdvice setup={setup} waiting={waiting} />
              {claims.toReversed().map((claim) => (
                <Claim
                  key={claim.hostname}
                  claim={claim}
                  onCheck={() => check(claim.hostname).then(domains.reload)}
                  onRemove={() => remove(claim)}
                />
              ))}
              {byOperator.length > 0 && (
                <section class="card claim">
                  <h2>Attached by the operator</h2>
                  <p class="mono">{byOperator.join(", ")}</p>
                </section>
              )}
              {isOn && claims.length + attached.length === 0 && (
                <Empty title="No domains yet">Add one to get the DNS records that it needs.</Empty>
              )}
            </>
          );
        }}
      </Loaded>
      {dialogs.dialog}
    </Page>
  );
}
