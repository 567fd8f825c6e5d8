import { ApiError } from "../rules/errors.ts";
import type { Claims } from "../runtime/crypto/tokens.ts";
import { NO_VALID_CREDENTIAL } from "../runtime/http/errors.ts";

/** Why a credential does not work. The caller learns none of it; the log and the tenant's own admins do. */
export interface Dead {
  /** For the log. */
  refusal: string;
  /** Set if the credential was once valid, and therefore belongs to a tenant. */
  was?: { tenantId: string; kind: string; id: string; outcome: "revoked" | "expired"; cause: string };
}

export class DeadCredential extends ApiError {
  readonly was: Dead["was"];

  constructor({ refusal, was }: Dead) {
    super("UNAUTHORIZED", NO_VALID_CREDENTIAL, { cause: refusal });
    this.was = was;
  }
}

/** A token of the first release does not name its tenant. */
export function deadToken(
  { kind, subject, tenantId }: Claims,
  outcome: "revoked" | "expired",
  refusal: string,
  cause = refusal,
): Dead {
  return { refusal, was: tenantId ? { tenantId, kind, id: subject, outcome, cause } : undefined };
}
