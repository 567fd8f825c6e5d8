import { LastUse } from "../activity/last-use.tsx";
import { plural } from "../format.ts";
import { Empty, Notice } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { Expiry, Status } from "./badges.tsx";
import { accessOf, type Catalogue, expiresSoon, KINDS, type Kind, matches, nameOf, SOON_DAYS } from "./kinds.ts";
import { cacheOf, keyLimitsOf, visitorLimitsOf } from "./limits.ts";
import { OldSecretUse } from "./old-secret.tsx";

export function KeyTable({ kind, catalogue, search }: { kind: Kind; catalogue: Catalogue; search: string }) {
  const expiring = catalogue.keys.filter(expiresSoon);
  return (
    <>
      {expiring.length > 0 && (
        <Notice tone="warning">
          {plural(expiring.length, "key")} will expire within {SOON_DAYS} days: {expiring.map(nameOf).join(", ")}.
        </Notice>
      )}
      <Table
        rows={catalogue.keys.filter((key) => matches(key, search, catalogue))}
        columns={{
          Key: (key) => (
            <>
              <a href={`#/keys/${kind}/${key.id}`}>{nameOf(key)}</a>
              <small class="mono">{key.keyPrefix}…</small>
            </>
          ),
          Access: (key) => accessOf(key, catalogue),
          Limits: (key) => (
            <>
              {keyLimitsOf(key) || (visitorLimitsOf(key) ? "No overall limit" : "No limit")}
              {visitorLimitsOf(key) && <small>Per visitor: {visitorLimitsOf(key)}</small>}
              {cacheOf(key) && <small>Cache: {cacheOf(key)}</small>}
            </>
          ),
          "Last used": ({ lastUsedAt, oldSecret }) => (
            <>
              <LastUse time={lastUsedAt} />
              {oldSecret && <OldSecretUse of={oldSecret} />}
            </>
          ),
          Expires: (key) => <Expiry of={key} />,
          Status: (key) => <Status of={key} />,
        }}
        empty={
          catalogue.keys.length > 0 ? (
            <Empty title="Nothing matches">Try fewer letters, or another kind of key.</Empty>
          ) : (
            <Empty title={`No ${KINDS[kind].noun}s yet`}>
              {kind === "platform" && catalogue.apis.length === 0 ? (
                <a href="#/apis">Define a platform API first</a>
              ) : (
                "Create one, and it will be listed here."
              )}
            </Empty>
          )
        }
      />
    </>
  );
}
