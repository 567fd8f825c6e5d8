import { useRef, useState } from "preact/hooks";
import type { Role, Settings } from "../../client/index.ts";
import { distinct } from "../../rules/values.ts";
import { toEntities, toRows } from "../access/grant-rows.ts";
import { Matrix } from "../access/matrix.tsx";
import { splitList } from "../format.ts";
import { useResource } from "../hooks.ts";
import { useSession } from "../session.ts";
import { Checkbox, Group, Input, Origins } from "../ui/fields.tsx";
import { Entries, Form } from "../ui/form.tsx";
import { Page } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";
import { toast } from "../ui/toast.tsx";
import { useUnsaved } from "../unsaved.tsx";
import { useDomains } from "./domains.tsx";
import { NewcomerRole } from "./newcomer-role.tsx";

const SWITCHES = [
  ["passwordResetEnabled", "Password reset by mail", "Users can ask for a link to choose a new password."],
  ["botSelfIdentifyEnabled", "Bots identify themselves", "A bot needs only its name and secret, not an admin's key."],
] as const;

function SettingsForm({ slug, settings, roles }: { slug: string; settings: Settings; roles: Role[] }) {
  const { api } = useSession();
  const [member, setMember] = useState(() => toRows(settings.defaultPermissions.member?.entities));
  const [viewer, setViewer] = useState(() => toRows(settings.defaultPermissions.viewer?.entities));
  const memberEntities = distinct(
    member.filter(({ actions }) => actions.length > 0).map(({ entity }) => entity.trim()),
  );

  const form = useRef<HTMLFormElement>(null);
  const markSaved = useUnsaved(() => form.current && read(new Entries(form.current)));

  function read(entries: Entries) {
    return {
      ...Object.fromEntries(SWITCHES.map(([name]) => [name, entries.isChecked(name)])),
      selfRegistrationEnabled: entries.isChecked("selfRegistrationEnabled"),
      selfRegistrationRoleId: entries.text("selfRegistrationRoleId") || null,
      passwordResetUrl: entries.text("passwordResetUrl") || null,
      userRateLimitPerMin: entries.number("userRateLimitPerMin"),
      allowedOrigins: splitList(entries.text("allowedOrigins")),
      defaultPermissions: { member: { entities: toEntities(member) }, viewer: { entities: toEntities(viewer) } },
    };
  }

  async function save(entries: Entries) {
    const body = read(entries);
    await api.call("PUT /api/auth/tenants/{id}/settings", { params: { id: slug }, body });
    markSaved(body);
    toast("Settings saved");
  }

  return (
    <Form formRef={form} submit="Save settings" onSubmit={save}>
      <section class="card">
        <h2>Registration</h2>
        <Checkbox
          name="selfRegistrationEnabled"
          label="Self-registration"
          hint="Anybody can create an account."
          initial={settings.selfRegistrationEnabled}
        />
        <NewcomerRole
          roles={roles}
          initial={settings.selfRegistrationRoleId}
          memberEntities={memberEntities.filter(Boolean)}
        />
      </section>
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
        <h2>Fair use</h2>
        <Input
          label="Requests a minute for each user"
          name="userRateLimitPerMin"
          type="number"
          min={1}
          max={1e6}
          placeholder="No limit"
          hint="On record and channel routes, for every user, owners and admins too. Keys have their own limits."
          initial={settings.userRateLimitPerMin}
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
        <Group legend="Every viewer">
          <Matrix allowsEveryEntity holder={{ isViewer: true }} rows={viewer} onChange={setViewer} />
        </Group>
      </section>
    </Form>
  );
}

export function SettingsScreen() {
  const { api, me } = useSession();
  const slug = me.tenant?.slug ?? "";
  const settings = useResource(() =>
    Promise.all([
      api.call("GET /api/auth/tenants/{id}/settings", { params: { id: slug } }),
      api.list("GET /api/roles"),
    ]),
  );
  const domains = useDomains(slug).data?.map(({ hostname }) => hostname);
  return (
    <Page
      title="Settings"
      lead={`For ${me.tenant?.name}${domains?.length ? `, also served at ${domains.join(", ")}` : ""}.`}
    >
      <Loaded resource={settings}>
        {([settings, roles]) => <SettingsForm slug={slug} settings={settings} roles={roles} />}
      </Loaded>
    </Page>
  );
}
