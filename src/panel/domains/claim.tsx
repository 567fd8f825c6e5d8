import type { DomainClaim } from "../../client/index.ts";
import { Ago } from "../ui/ago.tsx";
import { Form } from "../ui/form.tsx";
import { RowButton } from "../ui/page.tsx";
import { Copyable } from "../ui/secret.tsx";
import { Badge, Notice } from "../ui/states.tsx";

const STATUSES = {
  pending: { tone: "warning", label: "Waiting for proof" },
  verified: { tone: "plain", label: "Verified" },
  active: { tone: "good", label: "Active" },
} as const;

const PURPOSES = { TXT: "Proves that the domain is yours", CNAME: "Sends its visitors here" };

type DnsRecord = DomainClaim["records"][number];

function Finding({ claim, record: { type, value } }: { claim: DomainClaim; record: DnsRecord }) {
  const found = claim.seen[type];
  if (found?.includes(value)) return <Badge tone="good">Found</Badge>;
  if (type === "TXT" && claim.status !== "pending") return <Badge>No longer needed</Badge>;
  if (!found) return <Badge>{claim.checkedAt ? "No answer" : "Not checked"}</Badge>;
  return found.length > 0 ? <Badge tone="bad">Another value</Badge> : <Badge tone="warning">Not found</Badge>;
}

function RecordToAdd({ claim, record }: { claim: DomainClaim; record: DnsRecord }) {
  const { type, name, value } = record;
  const found = claim.seen[type] ?? [];
  return (
    <section class="dns-record" aria-label={`${type} record`}>
      <div class="card-head">
        <h3>
          {type} <span class="muted">{PURPOSES[type]}</span>
        </h3>
        <Finding claim={claim} record={record} />
      </div>
      <div class="dns-parts">
        <div>
          <small class="muted">Name</small>
          <Copyable text={name} what={`${type} name`} />
        </div>
        <div>
          <small class="muted">Value</small>
          <Copyable text={value} what={`${type} value`} />
        </div>
      </div>
      {found.length > 0 && !found.includes(value) && (
        <p>
          DNS says now: <code>{found.join(", ")}</code>
        </p>
      )}
    </section>
  );
}

interface Props {
  claim: DomainClaim;
  onCheck(): Promise<unknown>;
  onRemove(): void;
}

export function Claim({ claim, onCheck, onRemove }: Props) {
  const { hostname, status, problem } = claim;
  return (
    <section class="card claim" aria-label={hostname}>
      <div class="card-head">
        <h2>
          {hostname} <Badge tone={STATUSES[status].tone}>{STATUSES[status].label}</Badge>
        </h2>
        <RowButton of={hostname} onClick={onRemove}>
          Remove
        </RowButton>
      </div>
      {status === "active" ? (
        <p>It is served over HTTPS. Keep its CNAME record. To have mailed links lead here, choose it under Settings.</p>
      ) : (
        <>
          <p>
            {status === "pending"
              ? "Add these records at your DNS provider. Some providers add your domain to the name themselves."
              : "The domain is yours. It works once its CNAME record is in place and it has a certificate."}
          </p>
          {claim.records.map((record) => (
            <RecordToAdd key={record.type} claim={claim} record={record} />
          ))}
        </>
      )}
      {problem && <Notice tone="warning">{problem}</Notice>}
      <Form submit="Check now" onSubmit={onCheck}>
        <p class="muted">
          Last checked: <Ago time={claim.checkedAt} otherwise="Never" />
        </p>
      </Form>
    </section>
  );
}
