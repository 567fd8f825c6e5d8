import { useState } from "preact/hooks";
import { columnOf } from "../../rules/matrix.ts";
import { isAdminRole } from "../../rules/roles.ts";
import { Checkbox, Group, Select } from "../ui/fields.tsx";
import type { Catalogue } from "./kinds.ts";
import { Reach } from "./reach.tsx";

export function PublicAccess({ roles }: Catalogue) {
  const [roleId, setRoleId] = useState("");
  const [readsRecords, setReadsRecords] = useState(true);
  const bindable = roles.filter(({ name }) => !isAdminRole(name)).reverse();
  const chosen = bindable.find(({ id }) => id === roleId);
  return (
    <>
      <Select
        label="Role"
        name="roleId"
        hint="Decides which entities, rows and fields the key sees."
        prompt="Choose a role"
        options={bindable.map(({ id, name }) => [id, name])}
        onChange={setRoleId}
      />
      {chosen && <Reach isPublic entities={readsRecords ? chosen.permissions.entities : {}} />}
      <Group legend="Scopes">
        <div class="pair">
          <Checkbox label="Read records" name="scopes" value="records:read" initial onChange={setReadsRecords} />
          <Checkbox label="Read channels" name="scopes" value="channels:read" />
        </div>
      </Group>
    </>
  );
}

export function PlatformAccess({ apis }: Catalogue) {
  const [{ apiId, role }, setChoice] = useState({ apiId: apis[0]?.id, role: "" });
  const { roles = [], permissions = {} } = apis.find(({ id }) => id === apiId) ?? {};
  return (
    <>
      <div class="pair">
        <Select
          label="Platform API"
          name="apiId"
          options={apis.map(({ id, name }) => [id, name])}
          onChange={(apiId) => setChoice({ apiId, role: "" })}
        />
        <Select
          key={apiId}
          label="Role"
          name="role"
          prompt="Choose a role"
          options={roles.map((role) => [role, role])}
          onChange={(role) => setChoice({ apiId, role })}
        />
      </div>
      {role && <Reach entities={columnOf(permissions, role)} />}
    </>
  );
}
