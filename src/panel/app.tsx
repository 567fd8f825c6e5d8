import { useState } from "preact/hooks";
import { useResource } from "./hooks.ts";
import { SignInScreen } from "./screens/sign-in.tsx";
import { gateway, SessionContext, type SignIn, savedSignIn, saveSignIn } from "./session.ts";
import { Shell } from "./shell.tsx";
import { Loaded } from "./ui/states.tsx";

function SignedIn({ signIn, change }: { signIn: SignIn; change(signIn?: SignIn, notice?: string): void }) {
  const api = gateway.with({
    ...signIn,
    onUnauthorized: () => change(undefined, "Your session has ended. Sign in again."),
  });
  const me = useResource(() => api.call("GET /api/auth/me"), signIn.tenant);

  function openTenant(tenant: string) {
    change({ ...signIn, tenant });
    location.hash = "#/overview";
  }

  async function signOut() {
    // If the gateway cannot be told, the token is still forgotten here, and expires within a day.
    if (me.data?.kind === "user")
      await gateway
        .with(signIn)
        .call("POST /api/auth/tenant/logout")
        .catch(() => {});
    change(undefined);
    location.hash = "";
  }

  return (
    <Loaded resource={me}>
      {(me) => (
        <SessionContext.Provider value={{ api, me, openTenant }}>
          <Shell signOut={signOut} />
        </SessionContext.Provider>
      )}
    </Loaded>
  );
}

export function App() {
  const [{ signIn, notice }, setState] = useState<{ signIn?: SignIn; notice?: string }>({ signIn: savedSignIn() });
  function change(signIn?: SignIn, notice?: string) {
    saveSignIn(signIn);
    setState({ signIn, notice });
  }
  return signIn ? <SignedIn signIn={signIn} change={change} /> : <SignInScreen notice={notice} onSignIn={change} />;
}
