import { useState } from "preact/hooks";
import type { Settings } from "../../client/index.ts";
import { toEntities, toRows } from "../access/grant-rows.ts";
import { Matrix } from "../access/matrix.tsx";
import { splitList } from "../format.ts";
import { useResource } from "../hooks.ts";
import { useSession } from "../session.ts";
import { Checkbox, Group, Input, Origins } from "../ui/fields.tsx";
import { type Entries, Form } from "../ui/form.tsx";
import { Page } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";
import { toast } from "../ui/toast.tsx";
import { useDomains } from "./domains.tsx";

const SWITCHES = [
  ["selfRegistrationEnabled", "Self-registration", "Anybody can register, and becomes a viewer."],
  ["passwordResetEnabled", "Password reset by mail", "Users can ask for a link to choose a new password."],
  ["botSelfIdentifyEnabled", "Bots identify themselves", "A bot needs only its name and secret, not an admin's key."],
] as const;

function SettingsForm({ slug, settings }: { slug: string; settings: Settings }) {
  const { api } = useSession();
  const [member, setMember] = useState(() => toRows(settings.defaultPermissions.member?.entities));
  const [viewer, setViewer] = useState(() => toRows(settings.defaultPermissions.viewer?.entities));

  async function save(entries: Entries) {
    const body = {
      ...Object.fromEntries(SWITCHES.map(([name]) => [name, entries.isChecked(name)])),
      passwordResetUrl: entries.text("passwordResetUrl") || null,
      allowedOrigins: splitList(entries.text("allowedOrigins")),
      defaultPermissions: { member: { entities: toEntities(member) }, viewer: { entities: toEntities(viewer) } },
    };
    await api.call("PUT /api/auth/tenants/{id}/settings", { params: { id: slug }, body });
    toast("Settings saved");
  }

  return (
    <Form submit="Save settings" onSubmit={save}>
      <section class="card">
        <h2>Self-service</h2>
        {SWITCHES.map(([name, label, hint]) => (
          <Checkbox key={name} name={name} label={label} hint={hint} initial={settings[name]} />
        ))}
        <Input
          label="Your own reset page"
          name="passwordResetUrl"
          type="url"
          placeholder="https://app.example.com/reset"
          hint="It gets the token in its query. If empty, the gateway's page is used."
          initial={settings.passwordResetUrl}
        />
      </section>
      <section class="card">
        <h2>Browsers</h2>
        <Origins
          initial={settings.allowedOrigins}
          hint="For logins, user tokens, and keys with no list of their own. If empty, any origin passes."
        />
      </section>
      <section class="card">
        <h2>Default permissions</h2>
        <Group legend="Every member">
          <Matrix allowsEveryEntity rows={member} onChange={setMember} />
        </Group>
        <Group legend="Every viewer (only read applies)">
          <Matrix allowsEveryEntity rows={viewer} onChange={setViewer} />
        </Group>
      </section>
    </Form>
  );
}

export function SettingsScreen() {
  const { api, me } = useSession();
  const slug = me.tenant?.slug ?? "";
  const settings = useResource(() => api.call("GET /api/auth/tenants/{id}/settings", { params: { id: slug } }));
  const domains = useDomains(slug).data?.map(({ hostname }) => hostname);
  return (
    <Page
      title="Settings"
      lead={`For ${me.tenant?.name}${domains?.length ? `, also served at ${domains.join(", ")}` : ""}.`}
    >
      <Loaded resource={settings}>{(settings) => <SettingsForm slug={slug} settings={settings} />}</Loaded>
    </Page>
  );
}
