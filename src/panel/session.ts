import { createContext } from "preact";
import { useContext } from "preact/hooks";
import { Client, type Me } from "../client/index.ts";

export const gateway = new Client({ url: location.origin });

/** What is kept across a reload. It lives in this tab alone, and goes when the tab closes. */
export interface SignIn {
  credential: string;
  /** The tenant that the operator has opened. */
  tenant?: string;
}

const STORAGE_KEY = "fyso-gateway";

export const savedSignIn = (): SignIn | undefined =>
  JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? "null") ?? undefined;

export const saveSignIn = (signIn: SignIn | undefined) =>
  signIn ? sessionStorage.setItem(STORAGE_KEY, JSON.stringify(signIn)) : sessionStorage.removeItem(STORAGE_KEY);

export interface Session {
  api: Client;
  me: Me;
  openTenant(slug: string): void;
}

export const SessionContext = createContext<Session | undefined>(undefined);

export function useSession(): Session {
  const session = useContext(SessionContext);
  if (!session) throw new Error("This screen needs a session.");
  return session;
}
