import type { Client, Me } from "../../client/index.ts";
import { ENTITY_NAME, ENTITY_NAME_RULE, EVERY_ENTITY } from "../../rules/permissions.ts";
import { isAdminRole } from "../../rules/roles.ts";
import { distinct } from "../../rules/values.ts";
import { grantedEntities, mayOpen, onlyEntity } from "../allowed.ts";
import { entityNames } from "../fields/known.ts";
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

/** `entityNames` passes over a failure, which must not read as an empty store here. */
async function storedEntities(api: Client): Promise<string[]> {
  const names = await entityNames(api);
  return names.length > 0 ? names : (await api.call("GET /api/entities")).map(({ name }) => name);
}

/** An entity that a grant names is listed even while it is empty, so that its first record can be added. */
async function listEntities(api: Client, me: Me): Promise<string[]> {
  if (isAdminRole(me.role)) return storedEntities(api);
  const granted = grantedEntities(me);
  const stored = granted.includes(EVERY_ENTITY) ? await storedEntities(api) : [];
  return distinct([...granted, ...stored])
    .filter((name) => name !== EVERY_ENTITY && mayOpen(me, name))
    .sort();
}

function Entities() {
  const { api, me } = useSession();
  const entities = useResource(() => listEntities(api, me));
  const { dialog, open, close } = useDialog(entities.reload);
  const start = () =>
    open(
      <FormDialog title="New entity" submit="Continue" onClose={close} onSubmit={openEntity}>
        <Input
          label="Name"
          name="name"
          placeholder="products"
          hint="It exists once you declare its fields, or add or import a record."
          required
        />
      </FormDialog>,
    );

  return (
    <Page
      title="Records"
      lead="What is in the store, by entity."
      actions={isAdminRole(me.role) && <CreateButton onClick={start}>New entity</CreateButton>}
    >
      <Loaded resource={entities}>
        {(entities) =>
          entities.length === 0 ? (
            <Empty title="No entities yet">
              {isAdminRole(me.role)
                ? "Start one, then add a record or import a spreadsheet."
                : "None that you may read has records."}
            </Empty>
          ) : (
            <ul class="entities" aria-label="Entities">
              {entities.map((name) => (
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

export function Records({ route }: { route: string[] }) {
  const { me } = useSession();
  const entity = route[0] ?? onlyEntity(me);
  if (!entity) return <Entities />;
  if (mayOpen(me, entity)) return <EntityRecords key={entity} entity={entity} />;
  return (
    <Page title={entity}>
      <Empty title="You have no access to these records">If you need it, ask an admin of {me.tenant?.name}.</Empty>
    </Page>
  );
}
