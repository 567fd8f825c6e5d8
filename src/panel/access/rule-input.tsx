import type { ComponentChildren } from "preact";
import { useId } from "preact/hooks";
import { mistakeIn, parseRule } from "../../rules/rows/parse.ts";
import type { RuleError } from "../../rules/rows/tokens.ts";
import { isPersonal } from "../../rules/rows/variables.ts";

const CONTEXT_LENGTH = 30;

/** A character position is hard to find by counting, so the place is also marked in an excerpt. */
function Mistake({ rule, mistake }: { rule: string; mistake: RuleError }) {
  const at = mistake.position - 1;
  const [from, to] = [Math.max(0, at - CONTEXT_LENGTH), at + CONTEXT_LENGTH];
  const marked = /^\S*/.exec(rule.slice(at, to))?.[0] ?? "";
  return (
    <p class="notice bad">
      This rule {mistake.message}
      <code>
        {from > 0 && "…"}
        {rule.slice(from, at)}
        <mark>{marked || " "}</mark>
        {rule.slice(at + marked.length, to)}
        {to < rule.length && "…"}
      </code>
    </p>
  );
}

interface Props {
  rule: string;
  isForMachine?: boolean;
  onChange(rule: string): void;
  /** Stands beside the label. */
  children: ComponentChildren;
}

/** A text area, because an input would drop the line breaks of a stored rule and join the words around them. */
export function RuleInput({ rule, isForMachine, onChange, children }: Props) {
  const id = useId();
  const mistake = rule ? mistakeIn(rule) : undefined;
  const isSwitchedOff = isForMachine && rule !== "" && !mistake && isPersonal(parseRule(rule));
  return (
    <div class="rule">
      <header>
        <label for={id} class="caption">
          Row rule
        </label>
        {children}
      </header>
      <textarea
        id={id}
        rows={1}
        value={rule}
        placeholder="All rows"
        autocomplete="off"
        autocapitalize="none"
        spellcheck={false}
        aria-invalid={mistake !== undefined}
        aria-describedby={`${id}-verdict`}
        onInput={(event) => onChange(event.currentTarget.value)}
      />
      <div id={`${id}-verdict`} aria-live="polite">
        {mistake && <Mistake rule={rule} mistake={mistake} />}
        {isSwitchedOff && <p class="notice warning">A key or a bot is no user, so this grant will allow nothing.</p>}
      </div>
    </div>
  );
}
