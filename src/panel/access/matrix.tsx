import { useId, useState } from "preact/hooks";
import { Icon } from "../ui/icon.tsx";
import { EntityNames } from "./entity-names.tsx";
import { GrantEditor, type Holder } from "./grant-editor.tsx";
import { blankRow, type GrantRow } from "./grant-rows.ts";
import { RuleHelp } from "./rule-help.tsx";

interface Props {
  rows: GrantRow[];
  onChange(rows: GrantRow[]): void;
  holder?: Holder;
  allowsEveryEntity?: boolean;
}

/** The grants of one role, user or bot, a block for each. */
export function Matrix({ rows, onChange, holder = {}, allowsEveryEntity }: Props) {
  const namesId = useId();
  const [showsHelp, setShowsHelp] = useState(false);
  return (
    <div class="matrix">
      {rows.map((row) => (
        <GrantEditor
          key={row.key}
          row={row}
          holder={holder}
          namesId={namesId}
          onChange={(changes) => onChange(rows.map((other) => (other === row ? { ...row, ...changes } : other)))}
          onRemove={() => onChange(rows.filter((other) => other !== row))}
        />
      ))}
      <div class="matrix-foot">
        <button type="button" onClick={() => onChange([...rows, blankRow()])}>
          <Icon name="plus" />
          Add grant
        </button>
        <small>
          {rows.length === 0
            ? "Nothing is granted."
            : "Grants add up, and an entity may have several. Separate fields with commas."}
          {allowsEveryEntity && " The name * means every entity, and cannot stand beside a row or field rule."}
        </small>
        {rows.length > 0 && (
          <button type="button" class="link" aria-expanded={showsHelp} onClick={() => setShowsHelp(!showsHelp)}>
            How to write a rule
          </button>
        )}
      </div>
      {showsHelp && rows.length > 0 && <RuleHelp />}
      <EntityNames id={namesId} />
    </div>
  );
}
