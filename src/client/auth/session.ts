import type { Output } from "../routes.ts";

/** What every way in answers: `{ token, expiresAt, user }`. A guest's session also has `isGuest`. */
export type Session = Output<"POST /api/auth/tenant/login"> & { isGuest?: boolean };

/** `ended-elsewhere` means that another tab, or another client with the same store, signed out or saw the end first. */
export type SessionChange =
  "signed-in" | "renewed" | "updated" | "signed-out" | "expired" | "revoked" | "ended-elsewhere";

export type SessionListener = (session: Session | null, change: SessionChange) => void;

/** A session as it is stored. */
export interface Kept {
  session: Session;
  /** Unix milliseconds on this device's clock, or null if only the gateway can tell. */
  endsAt: number | null;
  /** For a session that follows an outside service: whose token was exchanged for it, and when to do so again. */
  outside?: { person: string; renewAt: number | null };
}

const RENEW_EARLY_MS = 5 * 60_000;

/** A session that seems over as it begins shows that the device's clock is wrong. */
export function toKept({ token, expiresAt, user, isGuest, guestId }: Session, person?: string): Kept {
  const session = { token, expiresAt, user, ...(isGuest && { isGuest }), ...(guestId && { guestId }) };
  const end = Date.parse(expiresAt);
  const endsAt = end > Date.now() ? end : null;
  const renewAt = endsAt && endsAt - Math.min(RENEW_EARLY_MS, (endsAt - Date.now()) / 2);
  return { session, endsAt, ...(person && { outside: { person, renewAt } }) };
}

export const isDue = ({ outside }: Kept): boolean => Date.now() >= (outside?.renewAt ?? Infinity);

export function changeBetween(before: Kept | null, after: Kept): SessionChange {
  if (after.session.token === before?.session.token) return "updated";
  const isSameUser = after.session.user.id === before?.session.user.id;
  return isSameUser && after.outside && before?.outside ? "renewed" : "signed-in";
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
