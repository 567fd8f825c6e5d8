import { useState } from "preact/hooks";
import type { Provider, Role, Settings } from "../../client/index.ts";
import { changedFrom, isEmpty } from "../changes.ts";
import { splitList } from "../format.ts";
import { useSession } from "../session.ts";
import { NewcomerRole } from "../settings/newcomer-role.tsx";
import { type Dialogs, FormDialog } from "../ui/dialog.tsx";
import { Checkbox, Input, Select, TextArea } from "../ui/fields.tsx";
import type { Entries } from "../ui/form.tsx";
import { ProviderDetails } from "./details.tsx";
import { isPreset, KINDS, type Kind, type Setting, settingsOf } from "./kinds.ts";

interface SecretProps {
  setting: Setting;
  kind: Kind;
  isStored: boolean;
  hasOtherIssuer: boolean;
}

function Secret({ setting: { name, label, hint = "", isOptional }, kind, isStored, hasOtherIssuer }: SecretProps) {
  const [isRemoved, setRemoved] = useState(false);
  const advice = !isStored
    ? "It is stored encrypted, and never shown again."
    : hasOtherIssuer
      ? "Enter it again: the stored one is never sent to another issuer."
      : "One is stored. Leave this empty to keep it.";
  const field = { name, label, hint: `${advice} ${hint}`.trim(), required: isStored ? hasOtherIssuer : !isOptional };
  if (kind === "apple") return <TextArea {...field} />;
  return (
    <>
      {!isRemoved && <Input {...field} type="password" autocomplete="new-password" />}
      {isStored && isOptional && <Checkbox name="removesSecret" label="Remove the secret" onChange={setRemoved} />}
    </>
  );
}

function KindFields({ kind, provider }: { kind: Kind; provider?: Provider }) {
  const [hasOtherIssuer, setOtherIssuer] = useState(false);
  const noteIssuer = (text: string) => setOtherIssuer(text.trim() !== (provider?.issuer ?? ""));
  const preset = isPreset(kind) ? { slug: kind, name: KINDS[kind].label } : undefined;
  return (
    <>
      <p class="muted">
        {provider
          ? "Changing whose tokens are accepted, as a new issuer does, signs out everybody who signed in with this provider."
          : `${KINDS[kind].source}${KINDS[kind].callback ? " The callback URL is shown once you save." : ""}`}
      </p>
      <div class="pair">
        <Input label="Name" name="name" hint="What users see." initial={(provider ?? preset)?.name} required />
        <Input label="Slug" name="slug" hint="Its name in your code." initial={(provider ?? preset)?.slug} required />
      </div>
      {settingsOf(kind, provider).map((setting) => {
        const { name, isOptional, ...words } = setting;
        return name === "clientSecret" ? (
          <Secret key={name} {...{ setting, kind, hasOtherIssuer }} isStored={Boolean(provider?.hasSecret)} />
        ) : (
          <Input
            key={name}
            {...words}
            name={name}
            initial={provider?.[name]}
            required={!isOptional}
            onInput={name === "issuer" ? noteIssuer : undefined}
          />
        );
      })}
      {kind === "jwt" && (
        <TextArea
          label="Authorized parties"
          name="authorizedParties"
          hint="One per line: the tokens' azp. For Clerk, your site's origins."
          initial={provider?.authorizedParties.join("\n")}
        />
      )}
      {!preset && (
        <Checkbox
          name="trustsEmail"
          label="Trust its verified email addresses"
          hint="It can then sign in to the account of any verified user who is not staff, by naming their email address."
          initial={provider?.trustsEmail}
        />
      )}
    </>
  );
}

function read({ text, isChecked }: Entries, kind: Kind, provider?: Provider) {
  const typed: { [Name in Setting["name"]]?: string | null } = Object.fromEntries(
    settingsOf(kind, provider).map(({ name }) => [name, text(name).trim() || null]),
  );
  return {
    ...typed,
    clientSecret: isChecked("removesSecret") ? null : (typed.clientSecret ?? undefined),
    name: text("name").trim(),
    slug: text("slug").trim(),
    roleId: text("roleId") || null,
    authorizedParties: kind === "jwt" ? splitList(text("authorizedParties")) : undefined,
    trustsEmail: isPreset(kind) ? undefined : isChecked("trustsEmail"),
  };
}

interface Props {
  provider?: Provider;
  roles: Role[];
  settings: Settings;
  dialogs: Dialogs;
}

export function ProviderEditor({ provider, roles, settings, dialogs }: Props) {
  const { api } = useSession();
  const [kind, setKind] = useState(provider?.kind);

  async function save(entries: Entries, initial: Entries) {
    if (!kind) return;
    const body = read(entries, kind, provider);
    if (provider) {
      const changes = changedFrom(read(initial, kind, provider), body);
      if (!isEmpty(changes))
        await api.call("PATCH /api/auth/providers/{slug}", { params: { slug: provider.id }, body: changes });
      return dialogs.finish("Provider saved");
    }
    const added = await api.call("POST /api/auth/providers", { body: { ...body, kind } });
    dialogs.finish("Provider added", <ProviderDetails provider={added} onClose={dialogs.close} />);
  }

  return (
    <FormDialog
      title={provider ? `Edit ${provider.name}` : "Add provider"}
      submit="Save provider"
      onClose={dialogs.close}
      onSubmit={save}
    >
      {!provider && (
        <Select
          label="Kind"
          name="kind"
          prompt="Choose a kind"
          initial={kind}
          options={Object.entries(KINDS).map(([kind, { label }]) => [kind, label])}
          onChange={(chosen) => setKind((chosen as Kind) || undefined)}
        />
      )}
      {kind && <KindFields key={kind} kind={kind} provider={provider} />}
      {kind && (
        <NewcomerRole
          name="roleId"
          roles={roles}
          initial={provider?.roleId ?? null}
          memberEntities={Object.keys(settings.defaultPermissions.member?.entities ?? {})}
          withRole="Anybody whom this provider knows becomes a member with this role, even if self-registration is off."
          withNone={
            settings.selfRegistrationEnabled
              ? "Newcomers register as they would with a password."
              : "Self-registration is off, so only people who already have an account get in."
          }
        />
      )}
    </FormDialog>
  );
}
