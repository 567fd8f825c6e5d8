import { useId } from "preact/hooks";
import type { Action } from "../../rules/permissions.ts";
import { ACTIONS } from "../../rules/permissions.ts";
import { capitalise } from "../format.ts";
import { Icon } from "../ui/icon.tsx";
import { EntityNames } from "./entity-names.tsx";
import { blankRow, type GrantRow } from "./grant-rows.ts";

interface RowProps {
  row: GrantRow;
  namesId: string;
  onChange(changes: Partial<GrantRow>): void;
  onRemove(): void;
}

function Row({ row, namesId, onChange, onRemove }: RowProps) {
  const text = (field: "entity" | "hidden" | "only", label: string, placeholder: string) => (
    <label class={field}>
      <span>{label}</span>
      <input
        value={row[field]}
        placeholder={placeholder}
        list={field === "entity" ? namesId : undefined}
        autocomplete="off"
        autocapitalize="none"
        spellcheck={false}
        onInput={(event) => onChange({ [field]: event.currentTarget.value })}
      />
    </label>
  );
  const toggle = (toggled: Action) =>
    onChange({ actions: ACTIONS.filter((action) => row.actions.includes(action) !== (action === toggled)) });

  return (
    <fieldset class="matrix-row" aria-label={row.entity || "New line"}>
      {text("entity", "Entity", "Entity name")}
      {ACTIONS.map((action) => (
        <label key={action} class="action">
          <span>{capitalise(action)}</span>
          <input type="checkbox" checked={row.actions.includes(action)} onChange={() => toggle(action)} />
        </label>
      ))}
      {text("hidden", "Hidden fields", "None")}
      {text("only", "Only these fields", "All")}
      <button type="button" class="quiet remove" aria-label={`Remove ${row.entity || "line"}`} onClick={onRemove}>
        <Icon name="close" />
      </button>
    </fieldset>
  );
}

interface Props {
  rows: GrantRow[];
  onChange(rows: GrantRow[]): void;
  allowsEveryEntity?: boolean;
}

/** Entities down, actions across, with each entity's field rules. */
export function Matrix({ rows, onChange, allowsEveryEntity }: Props) {
  const namesId = useId();
  return (
    <div class="matrix">
      {rows.map((row) => (
        <Row
          key={row.key}
          row={row}
          namesId={namesId}
          onChange={(changes) => onChange(rows.map((other) => (other === row ? { ...row, ...changes } : other)))}
          onRemove={() => onChange(rows.filter((other) => other !== row))}
        />
      ))}
      <div class="matrix-foot">
        <button type="button" onClick={() => onChange([...rows, blankRow()])}>
          <Icon name="plus" />
          Add entity
        </button>
        <small>
          {rows.length === 0 ? "Nothing is granted." : "Separate fields with commas."}
          {allowsEveryEntity && " The name * means every entity."}
        </small>
      </div>
      <EntityNames id={namesId} />
    </div>
  );
}
