import type { Key } from "../../client/index.ts";
import { capitalise } from "../format.ts";
import { Badge } from "../ui/states.tsx";
import { expiresSoon, expiryOf } from "./kinds.ts";

const TONES = { active: "good", expired: "plain", revoked: "bad" } as const;

export const Status = ({ of: { status } }: { of: Pick<Key, "status"> }) => (
  <Badge tone={TONES[status]}>{capitalise(status)}</Badge>
);

export const Expiry = ({ of }: { of: Key }) =>
  expiresSoon(of) ? <Badge tone="warning">{expiryOf(of)}</Badge> : <span class="nowrap">{expiryOf(of)}</span>;
