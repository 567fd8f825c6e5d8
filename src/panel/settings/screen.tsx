import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Role, Settings } from "../../client/index.ts";
import type { MailTexts } from "../../rules/mail/kinds.ts";
import { registrationWarnings } from "../../rules/registration.ts";
import { distinct } from "../../rules/values.ts";
import { toEntities, toRows } from "../access/grant-rows.ts";
import { Matrix } from "../access/matrix.tsx";
import { isAdmin } from "../allowed.ts";
import { changedFrom, isEmpty } from "../changes.ts";
import { splitList } from "../format.ts";
import { useResource } from "../hooks.ts";
import { type Session, useSession } from "../session.ts";
import { FormDialog, useDialog } from "../ui/dialog.tsx";
import { Checkbox, Group, Input, Origins } from "../ui/fields.tsx";
import { Entries, Form } from "../ui/form.tsx";
import { Page } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";
import { Warnings } from "../ui/warnings.tsx";
import { useUnsaved } from "../unsaved.tsx";
import { GuestRole } from "./guest-role.tsx";
import { loadSettings } from "./load.ts";
import { MailSettings, readMailSettings } from "./mail.tsx";
import { assertMailTexts } from "./mail-texts.tsx";
import { NewcomerRole } from "./newcomer-role.tsx";
import { readSignInSettings, SignInSettings } from "./sign-in.tsx";

interface Props {
  slug: string;
  settings: Settings;
  roles: Role[];
  domains: string[];
}

function SettingsForm({ slug, settings, roles, domains }: Props) {
  const session = useSession();
  const { api, me, reloadMe } = session;
  const isOwner = me.role === "owner";
  const [member, setMember] = useState(() => toRows(settings.defaultPermissions.member?.entities));
  const [viewer, setViewer] = useState(() => toRows(settings.defaultPermissions.viewer?.entities));
  const [mailTexts, setMailTexts] = useState<MailTexts>(settings.mailTexts);
  const memberEntities = distinct(
    member.filter(({ actions }) => actions.length > 0).map(({ entity }) => entity.trim()),
  );

  const dialogs = useDialog(reloadMe);
  const form = useRef<HTMLFormElement>(null);
  const markSaved = useUnsaved(() => form.current && read(new Entries(form.current)));
  /** What the form held, and what the gateway had, when the form was opened or last saved. */
  const last = useRef<{ entered?: Entered; stored: Settings }>({ stored: settings });
  useLayoutEffect(() => {
    if (form.current) last.current.entered = read(new Entries(form.current));
  }, []);

  type Entered = ReturnType<typeof read>;
  function read(entries: Entries) {
    return {
      ...readSignInSettings(entries, isOwner),
      ...readMailSettings(entries, mailTexts, isOwner),
      requireVerifiedEmail: entries.isChecked("requireVerifiedEmail"),
      selfRegistrationEnabled: entries.isChecked("selfRegistrationEnabled"),
      selfDeletionEnabled: entries.isChecked("selfDeletionEnabled"),
      selfRegistrationRoleId: entries.text("selfRegistrationRoleId") || null,
      guestRoleId: entries.text("guestRoleId") || null,
      userRateLimitPerMin: entries.number("userRateLimitPerMin"),
      maxRecordBytes: entries.number("maxRecordBytes"),
      allowedOrigins: splitList(entries.text("allowedOrigins")),
      defaultPermissions: { member: { entities: toEntities(member) }, viewer: { entities: toEntities(viewer) } },
    };
  }

  async function saveOrAsk(entries: Entries) {
    assertMailTexts(mailTexts);
    const entered = read(entries);
    const { name, ...body } = changedFrom(last.current.entered ?? {}, entered);
    const stored = await loadSettings(session);
    const isOutdated = !isEmpty(changedFrom(last.current.stored, stored));

    async function save() {
      const params = { id: slug };
      if (!isEmpty(body)) last.current.stored = await api.call("PUT /api/auth/tenants/{id}/settings", { params, body });
      if (name !== undefined) await api.call("PATCH /api/auth/tenants/{id}", { params, body: { name } });
      last.current.entered = entered;
      markSaved(entered);
      dialogs.finish(isOutdated ? "Settings saved. Reload to see what somebody else changed" : "Settings saved");
    }

    const after = { ...stored, ...body };
    const newcomers = roles.find(({ id }) => id === after.selfRegistrationRoleId);
    const warnings = registrationWarnings(after, newcomers?.permissions);
    if (warnings.length === 0) return save();
    dialogs.open(
      <FormDialog
        isDestructive
        title="Open these records to anybody?"
        submit="Save anyway"
        onClose={dialogs.close}
        onSubmit={save}
      >
        <Warnings of={warnings} />
      </FormDialog>,
    );
  }

  return (
    <>
      <Form formRef={form} submit="Save settings" onSubmit={saveOrAsk}>
        <section class="card">
          <h2>Registration</h2>
          <Checkbox
            name="selfRegistrationEnabled"
            label="Self-registration"
            hint="Anybody can create an account."
            initial={settings.selfRegistrationEnabled}
          />
          <Checkbox
            name="requireVerifiedEmail"
            label="Require a verified email address"
            hint="Whoever registered cannot use their permissions until they enter a mailed code."
            initial={settings.requireVerifiedEmail}
          />
          <Checkbox
            name="selfDeletionEnabled"
            label="Users can delete their own account"
            hint="They must have signed in recently. Their records, such as orders, stay."
            initial={settings.selfDeletionEnabled}
          />
          <NewcomerRole
            name="selfRegistrationRoleId"
            roles={roles}
            initial={settings.selfRegistrationRoleId}
            memberEntities={memberEntities.filter(Boolean)}
            withRole="Whoever registers becomes a member with this role."
            withNone="Whoever registers becomes a viewer, who only reads what every viewer is granted below."
          />
        </section>
        <GuestRole roles={roles} initial={settings.guestRoleId} />
        <SignInSettings settings={settings} isOwner={isOwner} />
        <MailSettings settings={settings} domains={domains} texts={mailTexts} onTexts={setMailTexts} />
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
          <Input
            label="Largest record (bytes)"
            name="maxRecordBytes"
            type="number"
            min={1024}
            max={1_900_000}
            placeholder="The store's own limit"
            hint="From 1,024 to 1,900,000, for records that anybody but an owner, an admin or an API key writes."
            initial={settings.maxRecordBytes}
          />
        </section>
        <section class="card">
          <h2>Browsers</h2>
          <Origins
            initial={settings.allowedOrigins}
            hint="For signing in, user tokens, and keys with no list of their own. If empty, any origin passes."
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
      {dialogs.dialog}
    </>
  );
}

/** Only admins may list them. */
async function loadDomains({ api, me }: Session): Promise<string[]> {
  if (!isAdmin(me)) return [];
  const domains = await api.list("GET /api/auth/tenants/{id}/domains", { params: { id: me.tenant?.slug ?? "" } });
  return domains.map(({ hostname }) => hostname);
}

export function SettingsScreen() {
  const session = useSession();
  const { api, me } = session;
  const slug = me.tenant?.slug ?? "";
  const settings = useResource(() =>
    Promise.all([loadSettings(session), api.list("GET /api/roles"), loadDomains(session)]),
  );
  const domains = settings.data?.[2];
  return (
    <Page
      title="Settings"
      lead={`For ${me.tenant?.name}${domains?.length ? `, also served at ${domains.join(", ")}` : ""}.`}
    >
      <Loaded resource={settings}>
        {([settings, roles, domains]) => (
          <SettingsForm slug={slug} settings={settings} roles={roles} domains={domains} />
        )}
      </Loaded>
    </Page>
  );
}
