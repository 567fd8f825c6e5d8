import { ENTITY_NAME, ENTITY_NAME_RULE } from "../../rules/permissions.ts";
import { useResource } from "../hooks.ts";
import { useSession } from "../session.ts";
import { FormDialog, useDialog } from "../ui/dialog.tsx";
import { Input } from "../ui/fields.tsx";
import type { Entries } from "../ui/form.tsx";
import { CreateButton, Page } from "../ui/page.tsx";
import { Empty, Loaded } from "../ui/states.tsx";
import { EntityRecords } from "./entity.tsx";

async function openEntity({ text }: Entries) {
  const name = text("name").trim();
  if (!ENTITY_NAME.test(name)) throw new Error(`A name is up to 128 ${ENTITY_NAME_RULE}.`);
  location.hash = `#/records/${name}`;
}

function Entities() {
  const { api } = useSession();
  const entities = useResource(() => api.call("GET /api/entities"));
  const { dialog, open, close } = useDialog(entities.reload);
  const start = () =>
    open(
      <FormDialog title="New entity" submit="Continue" onClose={close} onSubmit={openEntity}>
        <Input
          label="Name"
          name="name"
          placeholder="products"
          hint="It exists from its first record, which you add or import next."
          required
        />
      </FormDialog>,
    );

  return (
    <Page
      title="Records"
      lead="What is in the store, by entity."
      actions={<CreateButton onClick={start}>New entity</CreateButton>}
    >
      <Loaded resource={entities}>
        {(entities) =>
          entities.length === 0 ? (
            <Empty title="No entities yet">Start one, then add a record or import a spreadsheet.</Empty>
          ) : (
            <ul class="entities" aria-label="Entities">
              {entities.map(({ name }) => (
                <li key={name}>
                  <a class="card" href={`#/records/${name}`}>
                    {name}
                  </a>
                </li>
              ))}
            </ul>
          )
        }
      </Loaded>
      {dialog}
    </Page>
  );
}

export const Records = ({ route: [entity] }: { route: string[] }) =>
  entity ? <EntityRecords key={entity} entity={entity} /> : <Entities />;
