import type { Key } from "../../client/index.ts";
import { DELAY } from "../activity/words.ts";
import { formatAgo, formatTime } from "../format.ts";
import { useSession } from "../session.ts";
import { Notice } from "../ui/states.tsx";

type Secret = NonNullable<Key["oldSecret"]>;

const oldSecretUse = ({ lastUsedAt }: Secret) =>
  lastUsedAt ? `used ${formatAgo(lastUsedAt).replace("Just", "just")}` : "not used since the rotation";

export const OldSecretUse = ({ of }: { of: Secret }) => (
  <small>Old secret {useSession().me.isActivityOn ? oldSecretUse(of) : "still works"}</small>
);

export function OldSecret({ of: { oldSecret } }: { of: Key }) {
  const { me } = useSession();
  if (!oldSecret) return null;
  if (!me.isActivityOn)
    return (
      <Notice tone="warning">
        The old secret works until {formatTime(oldSecret.expiresAt)}. Activity is switched off, so somebody may still be
        sending it.
      </Notice>
    );
  return (
    <Notice tone={oldSecret.lastUsedAt ? "warning" : "plain"}>
      The old secret works until {formatTime(oldSecret.expiresAt)}. It was {oldSecretUse(oldSecret)}
      {oldSecret.lastUsedAt ? ". Once it expires, whoever still sends it will be refused." : `. ${DELAY}`}
    </Notice>
  );
}
