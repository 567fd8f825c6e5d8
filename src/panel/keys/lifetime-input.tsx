import { Input } from "../ui/fields.tsx";
import { type Kind, MAX_TTL_DAYS } from "./kinds.ts";

interface LifetimeProps {
  kind: Kind;
  /** Otherwise the input starts empty, which means that the key never expires. */
  required: boolean;
  hint?: string;
}

/** The number of days until a key expires. */
export const LifetimeInput = ({ kind, required, hint }: LifetimeProps) => (
  <Input
    label="Expires after (days)"
    name="ttlDays"
    type="number"
    min={1}
    max={MAX_TTL_DAYS[kind]}
    hint={hint}
    {...(required ? { initial: 90, required } : { placeholder: "Never" })}
  />
);
