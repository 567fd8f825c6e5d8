import { useEffect, useRef, useState } from "preact/hooks";
import { hasStatus } from "../client/errors.ts";
import type { Client } from "../client/index.ts";
import { useResource } from "./hooks.ts";
import { gateway, logOut, SessionContext, type SignIn, savedSignIn, saveSignIn } from "./session.ts";
import { Shell } from "./shell.tsx";
import { useSignInAgain } from "./sign-in/again.tsx";
import { ArrivalScreen } from "./sign-in/arrival.tsx";
import { sessionFetch } from "./sign-in/fetch.ts";
import { Restricted } from "./sign-in/restricted.tsx";
import { SignInScreen } from "./sign-in/screen.tsx";
import { takeArrival } from "./sign-in/trip.ts";
import { Doorstep } from "./ui/page.tsx";
import { Loaded } from "./ui/states.tsx";

const NOT_LOGGED_OUT =
  "You are signed out in this tab, but the gateway did not confirm it. To be sure, sign in and end that session under Your account.";

interface Props {
  signIn: SignIn;
  change(signIn?: SignIn, notice?: string): void;
  sayIfEnded(text: string): void;
}

function SignedIn({ signIn, change, sayIfEnded }: Props) {
  /** An open dialog holds on to the `api` that it began with, so the credential is looked up for each request. */
  const credential = useRef(signIn.credential);
  const { signInAgain, dialog } = useSignInAgain((token) => {
    if (!signIn.isPasted) logOut(credential.current);
    credential.current = token;
    change({ credential: token });
  });
  /** A refusal that came after this session had ended would end the next one. */
  const [ending] = useState(() => new AbortController());
  const [isLeaving, setLeaving] = useState(false);
  const api: Client = gateway.with({
    tenant: signIn.tenant,
    fetch: sessionFetch({
      credential: () => credential.current,
      signInAgain,
      onRestricted: () => me.reload(),
      ended: ending.signal,
    }),
    onUnauthorized: () => ending.signal.aborted || end("Your session has ended. Sign in again."),
  });
  const closeTenant = () => change({ ...signIn, tenant: undefined });
  const me = useResource(() => api.call("GET /api/auth/me", { query: { exact: "true" } }), signIn.tenant);
  // The tenant that the operator had open may have been deleted since.
  const isTenantGone = signIn.tenant && hasStatus(me.error, 403, 404, 409);
  useEffect(() => {
    if (isTenantGone) closeTenant();
  }, [isTenantGone]);

  function openTenant(tenant: string) {
    change({ ...signIn, tenant });
    location.hash = "#/overview";
  }

  function end(notice?: string) {
    ending.abort();
    change(undefined, notice);
  }

  function forget(notice?: string) {
    end(notice);
    // Setting `location.hash` would open the first screen, which would then ask for its data.
    history.replaceState(null, "", location.pathname + location.search);
  }

  async function signOut() {
    ending.abort();
    saveSignIn(undefined);
    setLeaving(true);
    const isOver = me.data?.kind !== "user" || (await logOut(credential.current));
    forget(isOver ? undefined : NOT_LOGGED_OUT);
  }

  if (isLeaving) return <Doorstep title="Signing out" lead="Your session is being ended." />;
  const actions = { reloadMe: me.reload, signInAgain, forget, sayIfEnded, openTenant, closeTenant };
  return (
    <Loaded resource={me}>
      {(caller) => (
        <SessionContext.Provider value={{ api, me: caller, ...actions }}>
          {caller.restriction ? <Restricted signOut={signOut} /> : <Shell signOut={signOut} />}
          {dialog}
        </SessionContext.Provider>
      )}
    </Loaded>
  );
}

export function App() {
  const [{ signIn, notice }, setState] = useState<{ signIn?: SignIn; notice?: string }>({ signIn: savedSignIn() });
  const [arrival, setArrival] = useState(takeArrival);

  function change(signIn?: SignIn, notice?: string) {
    saveSignIn(signIn);
    setState({ signIn, notice });
  }

  const sayIfEnded = (text: string) =>
    setState((state) => (state.signIn ? state : { notice: [state.notice, text].filter(Boolean).join(" ") }));

  function endTrip(token?: string) {
    if (token && signIn && !signIn.isPasted) logOut(signIn.credential);
    if (token) change({ credential: token });
    setArrival(undefined);
  }

  if (arrival) return <ArrivalScreen arrival={arrival} onEnd={endTrip} />;
  return signIn ? (
    <SignedIn signIn={signIn} change={change} sayIfEnded={sayIfEnded} />
  ) : (
    <SignInScreen notice={notice} onSignIn={change} />
  );
}
