import { createContext } from "preact";
import { useContext } from "preact/hooks";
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

/** If the gateway cannot be told, the token is still forgotten here, and its session ends within a day. */
export const logOut = (credential: string) =>
  gateway
    .with({ credential })
    .call("POST /api/auth/tenant/logout")
    .catch(() => {});

export interface Session {
  api: Client;
  me: Me;
  /** After a change to the account, or to what the tenant asks of it. */
  reloadMe(): void;
  signInAgain(): Promise<boolean>;
  /** Goes to the sign-in screen, once the credential has been ended on purpose. */
  forget(notice?: string): void;
  openTenant(slug: string): void;
  closeTenant(): void;
}

export const SessionContext = createContext<Session | undefined>(undefined);

export function useSession(): Session {
  const session = useContext(SessionContext);
  if (!session) throw new Error("This screen needs a session.");
  return session;
}
