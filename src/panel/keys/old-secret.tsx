import type { Key } from "../../client/index.ts";
import { DELAY } from "../activity/words.ts";
import { formatAgo, formatTime } from "../format.ts";
import { Notice } from "../ui/states.tsx";

export const oldSecretUse = ({ lastUsedAt }: NonNullable<Key["oldSecret"]>) =>
  lastUsedAt ? `used ${formatAgo(lastUsedAt).replace("Just", "just")}` : "not used since the rotation";

export function OldSecret({ of: { oldSecret } }: { of: Key }) {
  if (!oldSecret) return null;
  return (
    <Notice tone={oldSecret.lastUsedAt ? "warning" : "plain"}>
      The old secret works until {formatTime(oldSecret.expiresAt)}. It was {oldSecretUse(oldSecret)}
      {oldSecret.lastUsedAt ? ": whoever still sends it will then be refused." : `. ${DELAY}`}
    </Notice>
  );
}
