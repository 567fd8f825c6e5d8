import { useRef, useState } from "preact/hooks";
import { hasCode } from "../../client/errors.ts";
import type { OwnUser } from "../../client/index.ts";
import { hasEmail } from "../format.ts";
import { useResource } from "../hooks.ts";
import { gateway, logOut, useSession } from "../session.ts";
import { Dialog } from "../ui/dialog.tsx";
import { Choice } from "../ui/fields.tsx";
import { type Entries, Form } from "../ui/form.tsx";
import { Loaded, Notice } from "../ui/states.tsx";
import { useSignInMethods } from "./methods.ts";
import { NoPasskeysHere, passkeysWorkHere } from "./passkeys.tsx";
import { ProviderButtons, withButtons } from "./providers.tsx";
import { type Login, PasswordInput, SUBMIT, useSignInSteps, type Way } from "./steps.tsx";

interface Props {
  /** With the new token, or with none if the user declines. */
  onEnd(token?: string): void;
}

const WAYS = [
  ["password", "Password"],
  ["code", "Code"],
  ["passkey", "Passkey"],
] as const;

function LinkedProviders({ isOnlyWay }: { isOnlyWay: boolean }) {
  const { api, me } = useSession();
  const tenant = me.tenant?.slug ?? "";
  const identities = useResource(() => api.call("GET /api/auth/tenant/me/identities")).data;
  const offered = useSignInMethods(tenant);
  const linked = withButtons(offered).filter(({ slug }) => identities?.some(({ provider }) => provider === slug));
  if (!identities || !offered) return null;
  if (linked.length === 0)
    return isOnlyWay ? (
      <Notice tone="warning">None of your ways to sign in works here. Ask an owner to set a password for you.</Notice>
    ) : null;
  return (
    <>
      <p class="muted">A provider takes you away from this page, so you will have to enter your change again.</p>
      <ProviderButtons purpose="sign-in" client={gateway.with({ tenant })} tenant={tenant} providers={linked} />
    </>
  );
}

function Ways({ user, onEnd }: Props & { user: OwnUser }) {
  const { api, me } = useSession();
  const ways = WAYS.filter(([method]) => user.methods.includes(method)).map(([, way]) => way);
  const [way, setWay] = useState<Way>(
    passkeysWorkHere && ways.includes("Passkey") ? "Passkey" : (ways[0] ?? "Password"),
  );
  const { step, begin } = useSignInSteps(accept);

  /** The waiting request must go on as the same user, with all that they could do before. */
  async function accept({ token }: Login) {
    const { id, restriction } = await gateway.with({ credential: token }).call("GET /api/auth/me");
    if (id === me.id && (!restriction || me.restriction)) return onEnd(token);
    await logOut(token);
    throw new Error(
      id === me.id ? "Admins need a second factor here. Use your passkey." : `That is not ${user.email}.`,
    );
  }

  // Sent with the present token, a code that first proves the mailbox ends none of the user's other ways in.
  const submit = ({ text }: Entries) =>
    begin(way, api, { email: user.email, password: text("password") }).catch((error) => {
      // The gateway's message names the email address too, which is not asked for here.
      const isWrong = way === "Password" && hasCode(error, "UNAUTHORIZED");
      throw isWrong ? new Error("The password is wrong.") : error;
    });

  if (step) return <>{step}</>;
  const providers = user.methods.includes("provider") && <LinkedProviders isOnlyWay={ways.length === 0} />;
  if (providers && ways.length === 0) return providers;
  return (
    <>
      {ways.length > 1 && <Choice options={ways} value={way} onChange={setWay} />}
      {way === "Passkey" && !passkeysWorkHere ? (
        <NoPasskeysHere tenant={me.tenant?.slug} />
      ) : (
        <Form key={way} submit={SUBMIT[way]} onCancel={() => onEnd()} onSubmit={submit}>
          {way === "Password" && <PasswordInput />}
        </Form>
      )}
      {providers}
    </>
  );
}

function SignInAgain({ onEnd }: Props) {
  const { api, me } = useSession();
  const user = useResource(() => api.call("GET /api/auth/tenant/me"));
  return (
    <Dialog title="Sign in again" onClose={() => onEnd()}>
      <p>
        Confirm that {me.email && hasEmail(me.email) ? `you are ${me.email}` : "it is you"}. The panel then goes on
        where you were.
      </p>
      <Loaded resource={user}>{(user) => <Ways user={user} onEnd={onEnd} />}</Loaded>
    </Dialog>
  );
}

/** `signInAgain` opens `dialog`, and tells whether it gave a token. All who ask meanwhile share that one dialog. */
export function useSignInAgain(onToken: (token: string) => void) {
  const [isOpen, setOpen] = useState(false);
  const waiting = useRef<((isDone: boolean) => void)[]>([]);

  function signInAgain(): Promise<boolean> {
    setOpen(true);
    return new Promise((resolve) => waiting.current.push(resolve));
  }

  function end(token?: string) {
    if (token) onToken(token);
    setOpen(false);
    for (const resolve of waiting.current.splice(0)) resolve(Boolean(token));
  }

  return { signInAgain, dialog: isOpen && <SignInAgain onEnd={end} /> };
}
