import type { AuthorizationServer, ClientAuth, IDToken } from "oauth4webapi";
import type { Call } from "../../../../../runtime/http/call.ts";
import type { OutsideIdentity } from "../../outside-identity.ts";
import type { ProviderRow } from "../../rows.ts";

/** A provider's metadata, in the form of a discovery document. */
export type Server = AuthorizationServer & { authorization_endpoint: string; token_endpoint: string };

export interface Connection {
  call: Call;
  provider: ProviderRow;
  server: Server;
}

/** What a provider gave for a code. None of it is stored or logged. */
export interface Grant {
  accessToken: string;
  /** Checked, with its signature. There are none without an ID token. */
  claims?: IDToken;
  /** What the browser brought to the callback. */
  answer: URLSearchParams;
}

/** How one kind of provider departs from plain OpenID Connect. */
export interface Kind {
  /** Unless the provider's settings name another. */
  issuer?: string;
  scope: string;
  /** The callback must be a POST. */
  needsFormPost?: true;
  /** For a provider that has neither a discovery document nor an ID token. */
  describe?(issuer: string): Server;
  /** Whether a discovery document may name this issuer, which is not the one that was asked. */
  mayCallItself?(named: string, asked: string): boolean;
  /** Whether an answer may name this issuer, which is not the discovery document's. */
  mayAnswerAs?(named: string, discovered: string): boolean;
  authenticate(connection: Connection): ClientAuth | Promise<ClientAuth>;
  identify(connection: Connection, grant: Grant): OutsideIdentity | Promise<OutsideIdentity>;
}

/** Some providers send a boolean claim as text. */
export const isTrue = (claim: unknown): boolean => claim === true || claim === "true";
