import { LastUse } from "../activity/last-use.tsx";
import { RecentRefusals } from "../activity/refusal-table.tsx";
import { formatDate } from "../format.ts";
import { useSession } from "../session.ts";
import { Page } from "../ui/page.tsx";
import { Facts } from "../ui/table.tsx";
import { Expiry, Status } from "./badges.tsx";
import { EditKey, type KeyProps, RotateKey } from "./forms.tsx";
import { accessOf, COLLECTIONS, KINDS, nameOf, paramsOf } from "./kinds.ts";
import { cacheOf, keyLimitsOf, visitorLimitsOf } from "./limits.ts";
import { OldSecret } from "./old-secret.tsx";
import { RenewKey } from "./renew.tsx";
import { UsageCard } from "./usage.tsx";

export function KeyDetail({ mayEdit, ...props }: KeyProps & { mayEdit: boolean }) {
  const { api } = useSession();
  const { kind, of: key, catalogue, dialogs } = props;

  const revoke = () =>
    dialogs.confirm({
      title: `Revoke ${nameOf(key)}?`,
      action: "Revoke key",
      warning: "Every request with this key will be refused, everywhere. This cannot be undone.",
      done: "Key revoked",
      run: () => api.call(`DELETE ${COLLECTIONS[kind]}/{id}`, { params: paramsOf(key) }),
    });

  const actions = (
    <>
      <button type="button" onClick={() => dialogs.open(<EditKey {...props} />)}>
        Edit
      </button>
      <button type="button" onClick={() => dialogs.open(<RenewKey {...props} />)}>
        Renew
      </button>
      <button type="button" onClick={() => dialogs.open(<RotateKey {...props} />)}>
        Rotate
      </button>
      <button type="button" class="wary" onClick={revoke}>
        Revoke
      </button>
    </>
  );

  return (
    <>
      <a class="back" href={`#/keys/${kind}`}>
        ← {KINDS[kind].tab}
      </a>
      <Page
        title={nameOf(key)}
        lead={<span class="mono">{key.keyPrefix}…</span>}
        actions={mayEdit && key.status === "active" && actions}
      >
        <OldSecret of={key} />
        <section class="card">
          <Facts
            facts={{
              Status: <Status of={key} />,
              Access: accessOf(key, catalogue),
              ...(key.scopes && { Scopes: key.scopes.join(", ") }),
              Limits: keyLimitsOf(key) || "No limit",
              "Per visitor": visitorLimitsOf(key) || "No limit",
              ...(kind === "public"
                ? { Cache: cacheOf(key) || "Off" }
                : { "Names its visitors": key.namesVisitors ? "Yes" : "No" }),
              Created: formatDate(key.createdAt),
              "Last used": <LastUse time={key.lastUsedAt} />,
              Expires: <Expiry of={key} />,
              "Allowed origins": (
                <span class="lines">{key.allowedOrigins.join("\n") || "As in the tenant's settings"}</span>
              ),
            }}
          />
        </section>
        {keyLimitsOf(key) || visitorLimitsOf(key) ? (
          <UsageCard kind={kind} of={key} />
        ) : (
          <p class="muted">Exact counts are kept only for a key that has a limit.</p>
        )}
        <RecentRefusals credential={key.id} />
      </Page>
    </>
  );
}
