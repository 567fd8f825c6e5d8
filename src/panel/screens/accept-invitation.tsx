import { useState } from "preact/hooks";
import type { User } from "../../client/index.ts";
import { useResource } from "../hooks.ts";
import { gateway } from "../session.ts";
import { NewPassword, readNewPassword } from "../sign-in/new-password.tsx";
import { Input } from "../ui/fields.tsx";
import { type Entries, Form } from "../ui/form.tsx";
import { Doorstep } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";

const Welcome = ({ user, tenant, name }: { user: User; tenant: string; name: string }) => (
  <Doorstep title={`You have joined ${name}`} lead={`Sign in as ${user.email}, here or on the site or app of ${name}.`}>
    <a class="link" href={`/admin?${new URLSearchParams({ tenant })}`}>
      Go to sign-in
    </a>
  </Doorstep>
);

/** Where an invitation's link leads. Mail scanners open links, so the token is spent only when the form is sent. */
export function AcceptInvitation() {
  const [token] = useState(
    () => /^\w{1,100}$/.exec(new URLSearchParams(location.search).get("token") ?? "")?.[0] ?? "none",
  );
  const [user, setUser] = useState<User>();
  const invitation = useResource(() => gateway.call("GET /auth/invite/{token}", { params: { token } }));

  async function accept(entries: Entries) {
    const email = invitation.data?.email ?? entries.text("email");
    const body = { token, email, name: entries.text("name"), password: readNewPassword(entries) };
    setUser(await gateway.call("POST /auth/invite/accept", { body }));
    history.replaceState(null, "", location.pathname);
  }

  if (!invitation.data) {
    return (
      <Doorstep title="Invitation">
        <Loaded resource={invitation}>{() => null}</Loaded>
      </Doorstep>
    );
  }
  const { email, tenantSlug, tenantName } = invitation.data;
  if (!tenantSlug || !tenantName)
    return (
      <Doorstep
        title="This invitation does not work"
        lead="It is used, expired or revoked, or the link is incomplete. Ask for a new one."
      />
    );
  if (user) return <Welcome user={user} tenant={tenantSlug} name={tenantName} />;
  return (
    <Doorstep title={`Join ${tenantName}`} lead={`${email ? `You are invited as ${email}. ` : ""}Choose a password.`}>
      <Form submit="Accept invitation" onSubmit={accept}>
        <Input label="Name" name="name" autocomplete="name" required />
        {!email && <Input label="Email" name="email" inputMode="email" autocomplete="username" required />}
        <NewPassword tenant={tenantSlug} />
      </Form>
    </Doorstep>
  );
}
