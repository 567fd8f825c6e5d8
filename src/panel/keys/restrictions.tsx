import { useState } from "preact/hooks";
import type { Key } from "../../client/index.ts";
import { splitList } from "../format.ts";
import { Checkbox, Input, Origins } from "../ui/fields.tsx";
import type { Entries } from "../ui/form.tsx";
import { Notice } from "../ui/states.tsx";
import { AnyOriginWarning } from "./any-origin.tsx";
import type { Kind } from "./kinds.ts";
import { type Limits, warningAbout } from "./limits.ts";

export function Restrictions({ kind, of, isSuggested }: { kind: Kind; of: Partial<Key>; isSuggested?: boolean }) {
  const isPublic = kind === "public";
  const [limits, setLimits] = useState<Limits>(of);
  const [origins, setOrigins] = useState(of.allowedOrigins ?? []);
  const warning = warningAbout(limits);
  const limit = (name: keyof Limits, required = false) =>
    ({
      name,
      required,
      type: "number",
      min: 1,
      initial: of[name],
      placeholder: required ? "" : "No limit",
      onInput: (text: string) => setLimits((limits) => ({ ...limits, [name]: Number(text) })),
    }) as const;

  return (
    <>
      <Origins
        initial={of.allowedOrigins}
        hint="If empty, the tenant's list applies."
        onInput={(text) => setOrigins(splitList(text))}
      />
      {isPublic && origins.length === 0 && <AnyOriginWarning />}
      {isSuggested && <p class="muted">The values below are suggestions for a small shop's catalogue.</p>}
      <div class="pair">
        <Input label="Requests a minute" max={1e6} {...limit("rateLimitPerMin", isPublic)} />
        <Input label="Requests a day" max={1e9} {...limit("rateLimitPerDay", isPublic)} />
      </div>
      <div class="field">
        <div class="pair">
          <Input label="Per visitor, a minute" max={1e6} {...limit("rateLimitPerVisitorPerMin")} />
          <Input label="Per visitor, a day" max={1e9} {...limit("rateLimitPerVisitorPerDay")} />
        </div>
        <small>A visitor is one IP address. Set these well below the key's limits, so that none can use it up.</small>
      </div>
      {warning && <Notice tone="warning">{warning}</Notice>}
      {!isPublic && (
        <Checkbox
          name="namesVisitors"
          label="Names its visitors"
          hint="For a server that calls for many people. The IP address in its X-Fyso-Visitor header then counts as the visitor's."
          initial={of.namesVisitors}
        />
      )}
      {isPublic && (
        <Input
          label="Cache reads for (seconds)"
          name="cacheSeconds"
          type="number"
          min={0}
          max={3600}
          initial={of.cacheSeconds || null}
          placeholder="No cache"
          hint="Up to 3,600. A write through the gateway shows within about two seconds, however long you cache."
        />
      )}
    </>
  );
}

export const readRestrictions = (kind: Kind, entries: Entries) => ({
  allowedOrigins: splitList(entries.text("allowedOrigins")),
  rateLimitPerMin: entries.number("rateLimitPerMin"),
  rateLimitPerDay: entries.number("rateLimitPerDay"),
  rateLimitPerVisitorPerMin: entries.number("rateLimitPerVisitorPerMin"),
  rateLimitPerVisitorPerDay: entries.number("rateLimitPerVisitorPerDay"),
  ...(kind === "public"
    ? { cacheSeconds: entries.number("cacheSeconds") ?? 0 }
    : { namesVisitors: entries.isChecked("namesVisitors") }),
});
