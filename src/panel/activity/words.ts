import type { ActivityPeriod, Refusal } from "../../client/index.ts";
import { capitalise, formatTime } from "../format.ts";

export type Credential = Refusal["credential"];
export type Counts = Omit<ActivityPeriod, "startsAt">;

export const DELAY = "Activity shows within 15 seconds.";

export const CREDENTIAL_KINDS: Record<string, string> = {
  public_key: "Public key",
  platform_key: "Platform key",
  api_key: "API key",
  user: "User",
  bot: "Bot",
  operator: "Operator",
  visitor: "No known credential",
};

export const kindOf = ({ kind }: { kind: string }) => CREDENTIAL_KINDS[kind] ?? capitalise(kind.replaceAll("_", " "));

/** Only keys have a page of their own. */
export const pageOf = ({ kind, id }: Pick<Credential, "kind" | "id">) =>
  id && kind.endsWith("_key") ? `#/keys/${kind.replace("_key", "")}/${id}` : undefined;

export const OUTCOMES = [
  ["passed", "Passed"],
  ["cached", "Cached"],
  ["refused", "Refused"],
  ["storeFailed", "Store failed"],
] as const;

export const totalOf = (counts: Counts) => OUTCOMES.reduce((sum, [outcome]) => sum + counts[outcome], 0);

const CAUSES: Record<string, string> = { origin: "origin not listed", limited: "over a limit" };

export const causeInWords = (cause: string) => CAUSES[cause] ?? cause;

/** A cause such as "revoked on …" has its time in ISO form. */
export const withLocalTimes = (cause: string) => cause.replace(/\d{4}-\d\d-\d\dT[\d:.]+Z/g, formatTime);
