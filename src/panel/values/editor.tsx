import { Icon } from "../ui/icon.tsx";
import { type Draft, KINDS, type Kind, newDraft } from "./drafts.ts";

interface RowProps {
  draft: Draft;
  onChange(changes: Partial<Draft>): void;
}

function Value({ draft: { name, kind, text, isOffer }, onChange }: RowProps) {
  const label = `Value of ${name || "the new field"}`;
  if (kind === "null") return <input aria-label={label} value="null" disabled />;
  if (kind === "boolean") {
    return (
      <select aria-label={label} value={text} onChange={(event) => onChange({ text: event.currentTarget.value })}>
        {(isOffer || !["true", "false"].includes(text)) && <option value={isOffer ? "" : text} label=" " />}
        <option value="true">Yes</option>
        <option value="false">No</option>
      </select>
    );
  }
  return (
    <textarea
      aria-label={label}
      class={kind === "text" ? undefined : "mono"}
      rows={1}
      value={text}
      autocapitalize="none"
      spellcheck={false}
      onInput={(event) => onChange({ text: event.currentTarget.value })}
    />
  );
}

const Row = ({ draft, onChange, onRemove }: RowProps & { onRemove?(): void }) => (
  <div class="value">
    {draft.stored || draft.isOffer ? (
      <span class="name mono">{draft.name}</span>
    ) : (
      <input
        class="name mono"
        aria-label="Field name"
        placeholder="Field name"
        value={draft.name}
        autocomplete="off"
        autocapitalize="none"
        spellcheck={false}
        onInput={(event) => onChange({ name: event.currentTarget.value })}
      />
    )}
    <select
      class="kind"
      aria-label={`Type of ${draft.name || "the new field"}`}
      value={draft.kind}
      onChange={(event) => onChange({ kind: event.currentTarget.value as Kind })}
    >
      {Object.entries(KINDS).map(([kind, label]) => (
        <option key={kind} value={kind}>
          {label}
        </option>
      ))}
    </select>
    <Value draft={draft} onChange={onChange} />
    {onRemove && (
      <button type="button" class="quiet" aria-label={`Remove ${draft.name || "the new field"}`} onClick={onRemove}>
        <Icon name="close" />
      </button>
    )}
  </div>
);

interface Props {
  drafts: Draft[];
  onChange(drafts: Draft[]): void;
  hint: string;
  /** No field can be added or removed. */
  isFixed?: boolean;
}

/** Named values, each with its type. Arrays and objects are edited as JSON. */
export const ValuesEditor = ({ drafts, onChange, hint, isFixed }: Props) => (
  <div class="matrix">
    {drafts.map((draft) => (
      <Row
        key={draft.key}
        draft={draft}
        onChange={(changes) => onChange(drafts.map((other) => (other === draft ? { ...draft, ...changes } : other)))}
        onRemove={isFixed ? undefined : () => onChange(drafts.filter((other) => other !== draft))}
      />
    ))}
    <div class="matrix-foot">
      {!isFixed && (
        <button type="button" onClick={() => onChange([...drafts, newDraft()])}>
          <Icon name="plus" />
          Add field
        </button>
      )}
      <small>{hint}</small>
    </div>
  </div>
);
