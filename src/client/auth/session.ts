import type { Output } from "../routes.ts";

/** What every way in answers: `{ token, expiresAt, user }`. */
export type Session = Output<"POST /api/auth/tenant/login">;

/** `ended-elsewhere` means that another tab, or another client with the same store, signed out or saw the end first. */
export type SessionChange = "signed-in" | "updated" | "signed-out" | "expired" | "revoked" | "ended-elsewhere";

export type SessionListener = (session: Session | null, change: SessionChange) => void;

/** A session as it is stored. */
export interface Kept {
  session: Session;
  /** Unix milliseconds on this device's clock, or null if only the gateway can tell. */
  endsAt: number | null;
}

/** A session that seems over as it begins shows that the device's clock is wrong. */
export function toKept({ token, expiresAt, user }: Session): Kept {
  const endsAt = Date.parse(expiresAt);
  return { session: { token, expiresAt, user }, endsAt: endsAt > Date.now() ? endsAt : null };
}

export const timeLeft = ({ endsAt }: Kept): number => (endsAt ?? Infinity) - Date.now();

/** Text that is not a session counts as none. */
export function parseKept(text: string | null): Kept | null {
  try {
    const kept: Kept = JSON.parse(text ?? "");
    const { token, user } = kept.session;
    return typeof token === "string" && /^[\w.-]+$/.test(token) && typeof user.id === "string" ? kept : null;
  } catch {
    return null;
  }
}
