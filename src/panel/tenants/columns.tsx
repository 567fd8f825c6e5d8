import type { Output } from "../../client/index.ts";
import { formatAgo, formatBytes, formatDate, formatEmail, plural } from "../format.ts";
import { useSession } from "../session.ts";
import { Badge } from "../ui/states.tsx";

export type ListedTenant = Output<"GET /api/auth/tenants">[number];

const Requests = ({ count }: { count: number }) => (
  <small>{useSession().me.isActivityOn ? `${plural(count, "request")} in 30 days` : "Activity is off"}</small>
);

export const COLUMNS = {
  Tenant: ({ name, slug }: ListedTenant) => (
    <>
      {name}
      <small class="mono">{slug}</small>
    </>
  ),
  "Owner, domains": ({ details }: ListedTenant) => (
    <>
      {details?.owner ? formatEmail(details.owner) : <span class="muted">No owner</span>}
      {details?.domains.map((hostname) => (
        <small key={hostname}>{hostname}</small>
      ))}
    </>
  ),
  Usage: ({ details }: ListedTenant) => (
    <>
      {typeof details?.storedBytes === "number" ? `${formatBytes(details.storedBytes)} stored` : "Size unknown"}
      <Requests count={details?.requests ?? 0} />
    </>
  ),
  Created: ({ createdAt }: ListedTenant) => formatDate(createdAt),
  Status: ({ isActive, deletingSince }: ListedTenant) =>
    deletingSince ? (
      <>
        <Badge tone="warning">Deleting</Badge>
        <small>{formatAgo(deletingSince)}</small>
      </>
    ) : (
      <Badge tone={isActive ? "good" : "bad"}>{isActive ? "Active" : "Suspended"}</Badge>
    ),
};
