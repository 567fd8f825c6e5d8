import { plural } from "../format.ts";
import { useResource } from "../hooks.ts";
import { useSession } from "../session.ts";
import { useDialog } from "../ui/dialog.tsx";
import { CreateButton, Page } from "../ui/page.tsx";
import { Empty, Loaded, Notice } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { Expiry, Status } from "./badges.tsx";
import { KeyDetail } from "./detail.tsx";
import { CreateKey } from "./forms.tsx";
import { accessOf, type Catalogue, expiresSoon, KINDS, type Kind, loadCatalogue, nameOf, SOON_DAYS } from "./kinds.ts";
import { cacheOf, keyLimitsOf, visitorLimitsOf } from "./limits.ts";

function KeyTable({ kind, catalogue }: { kind: Kind; catalogue: Catalogue }) {
  const expiring = catalogue.keys.filter(expiresSoon);
  return (
    <>
      {expiring.length > 0 && (
        <Notice tone="warning">
          {plural(expiring.length, "key")} will expire within {SOON_DAYS} days: {expiring.map(nameOf).join(", ")}.
        </Notice>
      )}
      <Table
        rows={catalogue.keys}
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
              {keyLimitsOf(key) || (visitorLimitsOf(key) ? "None overall" : "None")}
              {visitorLimitsOf(key) && <small>Per visitor: {visitorLimitsOf(key)}</small>}
              {cacheOf(key) && <small>Cache: {cacheOf(key)}</small>}
            </>
          ),
          Expires: (key) => <Expiry of={key} />,
          Status: (key) => <Status of={key} />,
        }}
        empty={
          <Empty title={`No ${KINDS[kind].noun}s yet`}>
            {kind === "platform" && catalogue.apis.length === 0 ? (
              <a href="#/apis">Define a platform API first</a>
            ) : (
              "Create one, and it will be listed here."
            )}
          </Empty>
        }
      />
    </>
  );
}

export function Keys({ route: [segment = "", id] }: { route: string[] }) {
  const { api, me } = useSession();
  const kind = Object.hasOwn(KINDS, segment) ? (segment as Kind) : "public";
  const catalogue = useResource(() => loadCatalogue(api, kind), kind);
  const dialogs = useDialog(catalogue.reload);
  const { data } = catalogue;
  const mayEdit = kind !== "api" || me.role === "owner";
  const shown = data?.keys.find((key) => key.id === id);

  return (
    <>
      {data && shown ? (
        <KeyDetail kind={kind} of={shown} catalogue={data} dialogs={dialogs} mayEdit={mayEdit} />
      ) : (
        <Page
          title="Keys"
          lead="Once a key is revoked, it stops working everywhere."
          actions={
            data &&
            mayEdit &&
            (kind !== "platform" || data.apis.length > 0) && (
              <CreateButton onClick={() => dialogs.open(<CreateKey kind={kind} catalogue={data} dialogs={dialogs} />)}>
                Create {KINDS[kind].noun}
              </CreateButton>
            )
          }
        >
          <nav class="tabs" aria-label="Kinds of key">
            {Object.entries(KINDS).map(([name, { tab }]) => (
              <a key={name} href={`#/keys/${name}`} aria-current={name === kind && "page"}>
                {tab}
              </a>
            ))}
          </nav>
          <p class="muted">
            {KINDS[kind].purpose} {!mayEdit && "Only an owner can change these."}
          </p>
          <Loaded resource={catalogue}>{(data) => <KeyTable kind={kind} catalogue={data} />}</Loaded>
        </Page>
      )}
      {dialogs.dialog}
    </>
  );
}
