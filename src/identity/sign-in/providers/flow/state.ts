import { createHmac, hash } from "node:crypto";
import type { Config } from "../../../../runtime/config.ts";
import { first } from "../../../../runtime/db/query.ts";
import { conflict } from "../../../../runtime/http/errors.ts";
import type { Scope, Tenant } from "../../../principal.ts";
import type { OutsideIdentity } from "../outside-identity.ts";
import { type ProviderRow, providerNamed } from "../rows.ts";

/** What is stored from `start` to the callback, under the hash of the state. */
export interface Flow {
  provider: { id: string; revision: number };
  returnTo: string;
  callbackUrl: string;
  /** Only the browser that began the flow has the verifier for it. */
  codeChallenge: string;
  /** The session of the user who is linking, or of the guest who keeps their id. */
  startedBy?: { userId: string; sessionId: string; isGuest: boolean };
}

/** What is stored from the callback to `finish`, under the hash of the ticket. */
export type ProviderTicket = Pick<Flow, "provider" | "codeChallenge" | "startedBy"> & { identity: OutsideIdentity };

export async function providerOfFlow(scope: Scope, { provider }: Pick<Flow, "provider">): Promise<ProviderRow> {
  const row = await first<ProviderRow>(scope.call, providerNamed(scope, provider.id));
  if (row?.id !== provider.id || row.revision !== provider.revision)
    throw conflict("The provider's settings changed during this sign-in. Try again.");
  return row;
}

/** A provider sends no header that could name the tenant, so the state does. */
export const stateOf = ({ id }: Tenant, secret: string): string => `${id}.${secret}`;

export function parseState(state: string | null) {
  const [, tenantId, secret] = /^([0-9a-f-]{36})\.(\w{48})$/.exec(state ?? "") ?? [];
  return tenantId && secret ? { tenantId, secret } : undefined;
}

export const challengeOf = (verifier: string): string => hash("sha256", verifier, "base64url");

/**
 * The gateway's own PKCE verifier and nonce towards the provider. They are derived, so they need not be stored. The
 * state travels beside the code, so it must not be enough to derive them.
 */
export function proofsOf({ JWT_SECRET }: Config, state: string) {
  const derive = (use: string) => createHmac("sha256", JWT_SECRET).update(`${use} ${state}`).digest("base64url");
  return { verifier: derive("provider verifier"), nonce: derive("provider nonce") };
}
