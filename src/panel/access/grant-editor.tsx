import { useId, useState } from "preact/hooks";
import { ACTIONS, type Action } from "../../rules/permissions.ts";
import { isAdmin } from "../allowed.ts";
import { topLevel, withOwnFields } from "../fields/in-use.ts";
import { namesAtAnyDepth } from "../fields/warnings.ts";
import { capitalise } from "../format.ts";
import { useSession } from "../session.ts";
import { Icon } from "../ui/icon.tsx";
import { FieldCheck, NextNames, useFieldsInUse } from "./field-check.tsx";
import type { GrantRow } from "./grant-rows.ts";
import { RuleInput } from "./rule-input.tsx";
import { RulePreview } from "./rule-preview.tsx";
import { Unused } from "./unused.tsx";

/** What is known of those who will hold a grant. */
export interface Holder {
  isViewer?: boolean;
  /** A bot or a platform key, for which `$currentUser` never has a value. */
  isMachine?: boolean;
  userId?: string;
}

interface Props {
  row: GrantRow;
  holder: Holder;
  namesId: string;
  onChange(changes: Partial<GrantRow>): void;
  onRemove(): void;
}

export function GrantEditor({ row, holder, namesId, onChange, onRemove }: Props) {
  const [showsPreview, setShowsPreview] = useState(false);
  const id = useId();
  const { me } = useSession();
  const inUse = useFieldsInUse(row.entity.trim());
  const fields = inUse?.length ? withOwnFields(inUse) : [];
  const offered = ACTIONS.filter((action) => action === "read" || !holder.isViewer);
  const toggle = (toggled: Action) =>
    onChange({ actions: ACTIONS.filter((action) => row.actions.includes(action) !== (action === toggled)) });
  const text = (field: "entity" | "hidden" | "only", label: string, placeholder: string) => (
    <label class={field}>
      <span class="caption">{label}</span>
      <input
        value={row[field]}
        placeholder={placeholder}
        list={field === "entity" ? namesId : `${id}-${field}`}
        autocomplete="off"
        autocapitalize="none"
        spellcheck={false}
        onInput={(event) => onChange({ [field]: event.currentTarget.value })}
      />
    </label>
  );

  return (
    <fieldset class="grant" aria-label={row.entity || "New grant"}>
      {text("entity", "Entity", "Entity name")}
      <div class="actions">
        {offered.map((action) => (
          <label key={action} class="check">
            <input type="checkbox" checked={row.actions.includes(action)} onChange={() => toggle(action)} />
            {capitalise(action)}
          </label>
        ))}
      </div>
      <Unused
        names={row.actions.filter((action) => !offered.includes(action))}
        onRemove={() => onChange({ actions: row.actions.filter((action) => offered.includes(action)) })}
      />
      <RuleInput rule={row.rule} isForMachine={holder.isMachine} onChange={(rule) => onChange({ rule })}>
        {row.rule && isAdmin(me) && (
          <button
            type="button"
            class="link"
            aria-expanded={showsPreview}
            onClick={() => setShowsPreview(!showsPreview)}
          >
            {showsPreview ? "Hide preview" : "Preview rows"}
          </button>
        )}
      </RuleInput>
      {showsPreview && row.rule && <RulePreview entity={row.entity.trim()} rule={row.rule} {...holder} />}
      {text("hidden", "Hidden fields", "None")}
      {text("only", "Only these fields", "All")}
      <NextNames
        id={`${id}-hidden`}
        typed={row.hidden}
        names={namesAtAnyDepth(fields).filter((name) => name !== "id")}
      />
      <NextNames id={`${id}-only`} typed={row.only} names={namesAtAnyDepth(topLevel(fields))} />
      {inUse !== undefined && <FieldCheck row={row} inUse={inUse} />}
      <button type="button" class="quiet remove" aria-label={`Remove ${row.entity || "grant"}`} onClick={onRemove}>
        <Icon name="close" />
      </button>
    </fieldset>
  );
}
