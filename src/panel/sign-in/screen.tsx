import { useState } from "preact/hooks";
import type { SignInMethods } from "../../client/index.ts";
import { isAdminRole } from "../../rules/roles.ts";
import { useResource } from "../hooks.ts";
import { gateway, type SignIn } from "../session.ts";
import { Choice, Input } from "../ui/fields.tsx";
import { type Entries, Form } from "../ui/form.tsx";
import { Doorstep } from "../ui/page.tsx";
import { Notice } from "../ui/states.tsx";
import { useSignInMethods } from "./methods.ts";
import { NoPasskeysHere, passkeysWorkHere } from "./passkeys.tsx";
import { ProviderButtons, withButtons } from "./providers.tsx";
import { PasswordInput, SUBMIT, useSignInSteps, type Way } from "./steps.tsx";

const inTenant = (entries: Entries) => gateway.with({ tenant: entries.text("tenant").trim() });

async function withCredential(entries: Entries): Promise<SignIn> {
  const credential = entries.text("credential").trim();
  const me = await gateway
    .with({ credential })
    .call("GET /api/auth/me")
    .catch((error) => {
      throw error.status === 401 ? new Error("This key or token is unknown, expired or revoked.") : error;
    });
  if (me.kind !== "user" && !isAdminRole(me.role))
    throw new Error("This credential cannot manage a tenant. Use an API key (fyso_ak_…).");
  return { credential, isPasted: true };
}

const TenantInput = ({ tenant }: { tenant?: string }) => (
  <Input label="Tenant" name="tenant" initial={tenant} placeholder="my-workspace" required />
);

const EmailInput = () => <Input label="Email" name="email" inputMode="email" autocomplete="username" required />;

function ForgotPassword({ tenant, onBack }: { tenant?: string; onBack(): void }) {
  const [isSent, setSent] = useState(false);
  const send = (entries: Entries) =>
    inTenant(entries)
      .call("POST /api/auth/tenant/forgot-password", { body: { email: entries.text("email") } })
      .then(() => setSent(true));
  return (
    <Doorstep title="Forgot your password?" lead="We will email you a link to choose a new one.">
      {isSent ? (
        <Notice tone="good">If an account has this email, a link is on its way. It works for an hour.</Notice>
      ) : (
        <Form submit="Send link" onSubmit={send}>
          <TenantInput tenant={tenant} />
          <EmailInput />
        </Form>
      )}
      <button type="button" class="link" onClick={onBack}>
        Back to sign-in
      </button>
    </Doorstep>
  );
}

const TenantProviders = ({ tenant, offered }: { tenant: string; offered?: SignInMethods }) => (
  <ProviderButtons
    purpose="sign-in"
    client={gateway.with({ tenant })}
    tenant={tenant}
    providers={withButtons(offered)}
  />
);

/** For a host that is no tenant's own: each tenant has its own providers. */
function FindProviders({ onBack }: { onBack(): void }) {
  const [found, setFound] = useState<{ tenant: string; offered: SignInMethods }>();
  async function find(entries: Entries) {
    const offered = await inTenant(entries).call("GET /api/auth/tenant/methods");
    if (withButtons(offered).length === 0) throw new Error("This tenant has no provider. Sign in another way.");
    setFound({ tenant: entries.text("tenant").trim(), offered });
  }
  return (
    <Doorstep title="Sign in with a provider" lead="Use one that you have linked under Your account.">
      {found ? (
        <TenantProviders {...found} />
      ) : (
        <Form submit="Show providers" onSubmit={find}>
          <TenantInput />
        </Form>
      )}
      <button type="button" class="link" onClick={onBack}>
        Back to sign-in
      </button>
    </Doorstep>
  );
}

const WithCredential = ({ onSignIn }: { onSignIn(signIn: SignIn): void }) => (
  <Form submit="Sign in" onSubmit={(entries) => withCredential(entries).then(onSignIn)}>
    <Input
      label="API key or operator token"
      name="credential"
      type="password"
      hint="Kept in this tab until you close it."
      required
    />
  </Form>
);

export function SignInScreen({ notice, onSignIn }: { notice?: string; onSignIn(signIn: SignIn): void }) {
  const [way, setWay] = useState<Way | "Key or token">("Password");
  const [hasForgotten, setForgotten] = useState(false);
  const [seeksProvider, setSeeksProvider] = useState(false);
  const context = useResource(() => gateway.call("GET /api/auth/context"));
  const ofHost = context.data?.tenant;
  const tenant = ofHost?.slug ?? new URLSearchParams(location.search).get("tenant") ?? undefined;
  const offered = useSignInMethods(tenant);
  const mayHaveCodes = offered?.emailCode ?? true;
  const ways: Way[] = mayHaveCodes ? ["Password", "Code", "Passkey"] : ["Password", "Passkey"];
  const { step, begin } = useSignInSteps(async ({ token }) => onSignIn({ credential: token }));

  async function signInBy(way: Way, entries: Entries) {
    const client = inTenant(entries);
    if (way === "Code" && !(await client.call("GET /api/auth/tenant/methods")).emailCode)
      throw new Error("This tenant has not turned on mailed codes. Sign in another way.");
    await begin(way, client, { email: entries.text("email"), password: entries.text("password") });
  }

  if (hasForgotten) return <ForgotPassword tenant={tenant} onBack={() => setForgotten(false)} />;
  if (seeksProvider) return <FindProviders onBack={() => setSeeksProvider(false)} />;
  return (
    <Doorstep title="Sign in" lead={`Use your account at ${ofHost?.name ?? "your tenant"}.`}>
      {step}
      {/* Only hidden, so that going back finds it filled in. */}
      <div class="stack" hidden={Boolean(step)}>
        {notice && <Notice tone="warning">{notice}</Notice>}
        <Choice options={[...ways, "Key or token"]} value={way} onChange={setWay} />
        {way === "Key or token" ? (
          <WithCredential onSignIn={onSignIn} />
        ) : way === "Passkey" && !passkeysWorkHere ? (
          <NoPasskeysHere tenant={tenant} />
        ) : (
          <Form submit={SUBMIT[way]} onSubmit={(entries) => signInBy(way, entries)}>
            <TenantInput tenant={tenant} />
            {way !== "Passkey" && <EmailInput />}
            {way === "Password" && <PasswordInput />}
          </Form>
        )}
        {tenant ? (
          <TenantProviders tenant={tenant} offered={offered} />
        ) : (
          <button type="button" class="link" onClick={() => setSeeksProvider(true)}>
            Use a provider, such as Google
          </button>
        )}
        {way === "Password" && (
          <button type="button" class="link" onClick={() => setForgotten(true)}>
            Forgot your password?
          </button>
        )}
      </div>
    </Doorstep>
  );
}
