import { useState } from "preact/hooks";
import { isAdminRole } from "../../rules/roles.ts";
import { useResource } from "../hooks.ts";
import { gateway, type SignIn } from "../session.ts";
import { Choice, Input } from "../ui/fields.tsx";
import { type Entries, Form } from "../ui/form.tsx";
import { Doorstep } from "../ui/page.tsx";
import { Notice } from "../ui/states.tsx";

const inTenant = (entries: Entries) => gateway.with({ tenant: entries.text("tenant").trim() });

async function withPassword(entries: Entries): Promise<SignIn> {
  const login = { email: entries.text("email"), password: entries.text("password") };
  const { token, user } = await inTenant(entries).call("POST /api/auth/tenant/login", { body: login });
  if (!isAdminRole(user.role)) throw new Error("Your password is right, but this panel is for owners and admins.");
  return { credential: token };
}

async function withCredential(entries: Entries): Promise<SignIn> {
  const credential = entries.text("credential").trim();
  const me = await gateway
    .with({ credential })
    .call("GET /api/auth/me")
    .catch((error) => {
      throw error.status === 401 ? new Error("This key or token is unknown, expired or revoked.") : error;
    });
  if (!isAdminRole(me.role)) throw new Error("This credential cannot manage a tenant. Use an API key (fyso_ak_…).");
  return { credential };
}

const Account = ({ tenant }: { tenant?: string }) => (
  <>
    <Input label="Tenant" name="tenant" initial={tenant} placeholder="my-workspace" required />
    <Input label="Email" name="email" inputMode="email" autocomplete="username" required />
  </>
);

function ForgotPassword({ tenant, onBack }: { tenant?: string; onBack(): void }) {
  const [isSent, setSent] = useState(false);
  const send = (entries: Entries) =>
    inTenant(entries)
      .call("POST /api/auth/tenant/forgot-password", { body: { email: entries.text("email") } })
      .then(() => setSent(true));
  return (
    <Doorstep title="Forgot your password?" lead="We will mail you a link to choose a new one.">
      {isSent ? (
        <Notice tone="good">If an account has this email, a link is on its way. It works for an hour.</Notice>
      ) : (
        <Form submit="Send link" onSubmit={send}>
          <Account tenant={tenant} />
        </Form>
      )}
      <button type="button" class="link" onClick={onBack}>
        Back to sign-in
      </button>
    </Doorstep>
  );
}

export function SignInScreen({ notice, onSignIn }: { notice?: string; onSignIn(signIn: SignIn): void }) {
  const [method, setMethod] = useState<"Password" | "Key or token">("Password");
  const [hasForgotten, setForgotten] = useState(false);
  const context = useResource(() => gateway.call("GET /api/auth/context"));
  const ofHost = context.data?.tenant;
  const tenant = ofHost?.slug ?? new URLSearchParams(location.search).get("tenant") ?? undefined;

  if (hasForgotten) return <ForgotPassword tenant={tenant} onBack={() => setForgotten(false)} />;
  return (
    <Doorstep title="Sign in" lead={`Manage the keys and users of ${ofHost?.name ?? "your tenant"}.`}>
      {notice && <Notice tone="warning">{notice}</Notice>}
      <Choice options={["Password", "Key or token"]} value={method} onChange={setMethod} />
      {method === "Password" ? (
        <>
          <Form submit="Sign in" onSubmit={(entries) => withPassword(entries).then(onSignIn)}>
            <Account tenant={tenant} />
            <Input label="Password" name="password" type="password" autocomplete="current-password" required />
          </Form>
          <button type="button" class="link" onClick={() => setForgotten(true)}>
            Forgot your password?
          </button>
        </>
      ) : (
        <Form submit="Sign in" onSubmit={(entries) => withCredential(entries).then(onSignIn)}>
          <Input
            label="API key or operator token"
            name="credential"
            type="password"
            hint="Kept in this tab until you close it."
            required
          />
        </Form>
      )}
    </Doorstep>
  );
}
