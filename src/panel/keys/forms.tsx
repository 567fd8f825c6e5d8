import type { IssuedKey, Key } from "../../client/index.ts";
import { SCOPES } from "../../rules/roles.ts";
import { changedFrom, isEmpty } from "../changes.ts";
import { useSession } from "../session.ts";
import { type Dialogs, FormDialog } from "../ui/dialog.tsx";
import { Input, Select } from "../ui/fields.tsx";
import type { Entries } from "../ui/form.tsx";
import { PlatformAccess, PublicAccess } from "./access.tsx";
import { Issued } from "./issued.tsx";
import { type Catalogue, COLLECTIONS, KINDS, type Kind, nameOf, paramsOf, sampleEntity } from "./kinds.ts";
import { LifetimeInput } from "./lifetime-input.tsx";
import { SUGGESTED } from "./limits.ts";
import { Restrictions, readRestrictions } from "./restrictions.tsx";

interface Props {
  kind: Kind;
  catalogue: Catalogue;
  dialogs: Dialogs;
}

export type KeyProps = Props & { of: Key };

const showIssued = ({ catalogue, dialogs }: Props, message: string, issued: IssuedKey) =>
  dialogs.finish(message, <Issued issued={issued} entity={sampleEntity(issued, catalogue)} onClose={dialogs.close} />);

export function CreateKey(props: Props) {
  const { api } = useSession();
  const { kind, catalogue, dialogs } = props;
  const isPublic = kind === "public";

  function issue(entries: Entries) {
    const body = {
      ...readRestrictions(kind, entries),
      label: entries.text("label"),
      ttlDays: entries.number("ttlDays"),
    };
    switch (kind) {
      case "api":
        return api.call("POST /api/auth/api-keys", { body });
      case "platform":
        return api.call("POST /api/apis/{apiId}/keys", {
          params: { apiId: entries.text("apiId") },
          body: { ...body, role: entries.text("role") },
        });
      case "public":
        return api.call("POST /api/auth/public-keys", {
          body: {
            ...body,
            ttlDays: body.ttlDays ?? undefined,
            rateLimitPerMin: body.rateLimitPerMin ?? undefined,
            rateLimitPerDay: body.rateLimitPerDay ?? undefined,
            roleId: entries.text("roleId"),
            scopes: SCOPES.filter((scope) => entries.all("scopes").includes(scope)),
          },
        });
    }
  }
  const create = async (entries: Entries) => showIssued(props, "Key created", await issue(entries));

  return (
    <FormDialog title={`Create ${KINDS[kind].noun}`} submit="Create key" onClose={dialogs.close} onSubmit={create}>
      <div class="pair">
        <Input label="Label" name="label" required />
        <LifetimeInput kind={kind} required={isPublic} />
      </div>
      {isPublic && <PublicAccess {...catalogue} />}
      {kind === "platform" && <PlatformAccess {...catalogue} />}
      <Restrictions kind={kind} of={isPublic ? SUGGESTED : {}} isSuggested={isPublic} />
    </FormDialog>
  );
}

export function EditKey({ kind, of: key, dialogs }: KeyProps) {
  const { api } = useSession();
  const read = (entries: Entries) => ({
    ...readRestrictions(kind, entries),
    label: entries.text("label") || undefined,
  });
  async function save(entries: Entries, initial: Entries) {
    const body = changedFrom(read(initial), read(entries));
    if (!isEmpty(body)) await api.call(`PATCH ${COLLECTIONS[kind]}/{id}`, { params: paramsOf(key), body });
    dialogs.finish("Key saved");
  }
  return (
    <FormDialog title={`Edit ${nameOf(key)}`} submit="Save" onClose={dialogs.close} onSubmit={save}>
      <Input label="Label" name="label" initial={key.label} required={key.label !== null} />
      <Restrictions kind={kind} of={key} />
    </FormDialog>
  );
}

const GRACE_PERIODS: [seconds: string, text: string][] = [
  ["0", "Now"],
  ["3600", "In 1 hour"],
  ["86400", "In 24 hours"],
  ["604800", "In 7 days"],
];

export function RotateKey(props: KeyProps) {
  const { api } = useSession();
  const { kind, of: key, dialogs } = props;
  async function rotate(entries: Entries) {
    const body = { graceSeconds: Number(entries.text("grace")) };
    showIssued(
      props,
      "Key rotated",
      await api.call(`POST ${COLLECTIONS[kind]}/{id}/rotate`, { params: paramsOf(key), body }),
    );
  }
  return (
    <FormDialog title={`Rotate ${nameOf(key)}`} submit="Rotate key" onClose={dialogs.close} onSubmit={rotate}>
      <p>The key gets a new secret. Its settings, its quota and its expiry stay as they are.</p>
      <Select
        label="The old secret stops working"
        name="grace"
        hint={kind === "api" ? "If that is now, the invitations that this key made are revoked too." : undefined}
        options={GRACE_PERIODS}
      />
    </FormDialog>
  );
}
