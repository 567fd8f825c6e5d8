import { createContext } from "preact";
import { useContext } from "preact/hooks";
import { hasStatus } from "../client/errors.ts";
import { Client, type Me } from "../client/index.ts";

export const gateway = new Client({ url: location.origin });

/** What is kept across a reload. It lives in this tab alone, and goes when the tab closes. */
export interface SignIn {
  credential: string;
  /** The tenant that the operator has opened. */
  tenant?: string;
  /** The user brought the credential, so a script may depend on it too. */
  isPasted?: boolean;
}

const STORAGE_KEY = "fyso-gateway";

export const savedSignIn = (): SignIn | undefined =>
  JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? "null") ?? undefined;

export const saveSignIn = (signIn: SignIn | undefined) =>
  signIn ? sessionStorage.setItem(STORAGE_KEY, JSON.stringify(signIn)) : sessionStorage.removeItem(STORAGE_KEY);

/** Tells whether the token is known to be dead. The request goes on if the tab is closed or reloaded. */
export const logOut = (credential: string): Promise<boolean> =>
  gateway
    .with({ credential, fetch: (url, init) => fetch(url, { ...init, keepalive: true }) })
    .call("POST /api/auth/tenant/logout")
    .then(
      () => true,
      (error) => hasStatus(error, 401),
    );

export interface Session {
  api: Client;
  me: Me;
  /** After a change to the account, or to what the tenant asks of it. */
  reloadMe(): void;
  signInAgain(): Promise<boolean>;
  /** Goes to the sign-in screen, once the credential has been ended on purpose. */
  forget(notice?: string): void;
  /** If the session has ended under some long work, this tells the sign-in screen how far it came. */
  sayIfEnded(text: string): void;
  openTenant(slug: string): void;
  closeTenant(): void;
}

export const SessionContext = createContext<Session | undefined>(undefined);

export function useSession(): Session {
  const session = useContext(SessionContext);
  if (!session) throw new Error("This screen needs a session.");
  return session;
}
