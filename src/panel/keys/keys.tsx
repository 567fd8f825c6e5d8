import { useState } from "preact/hooks";
import { useResource } from "../hooks.ts";
import { useSession } from "../session.ts";
import { useDialog } from "../ui/dialog.tsx";
import { CreateButton, Page } from "../ui/page.tsx";
import { Search } from "../ui/search.tsx";
import { Loaded } from "../ui/states.tsx";
import { KeyDetail } from "./detail.tsx";
import { CreateKey } from "./forms.tsx";
import { KINDS, type Kind, loadCatalogue } from "./kinds.ts";
import { KeyTable } from "./table.tsx";

export function Keys({ route: [segment = "", id] }: { route: string[] }) {
  const { api, me } = useSession();
  const kind = Object.hasOwn(KINDS, segment) ? (segment as Kind) : "public";
  const catalogue = useResource(() => loadCatalogue(api, kind), kind);
  const dialogs = useDialog(catalogue.reload);
  const [search, setSearch] = useState("");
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
          <Search label="Search keys" by="label, prefix, role or origin" value={search} onInput={setSearch} />
          <Loaded resource={catalogue}>{(data) => <KeyTable kind={kind} catalogue={data} search={search} />}</Loaded>
        </Page>
      )}
      {dialogs.dialog}
    </>
  );
}
