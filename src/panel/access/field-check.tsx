import { ENTITY_NAME } from "../../rules/permissions.ts";
import { seesAllOf } from "../allowed.ts";
import { type Field, withOwnFields } from "../fields/in-use.ts";
import { knownFields } from "../fields/known.ts";
import { warningsFor } from "../fields/warnings.ts";
import { plural, splitList } from "../format.ts";
import { useResource, useSettled } from "../hooks.ts";
import { useSession } from "../session.ts";
import { Notice } from "../ui/states.tsx";
import { type GrantRow, rulesOf } from "./grant-rows.ts";

/** Undefined until one entity is named and the store has answered; null if the caller cannot know all of its fields. */
export function useFieldsInUse(typed: string): Field[] | null | undefined {
  const { api, me } = useSession();
  const entity = useSettled(typed);
  const { data } = useResource(async () => {
    if (!ENTITY_NAME.test(entity)) return undefined;
    return seesAllOf(me, entity) ? knownFields(api, entity) : null;
  }, entity);
  return entity === typed ? data : undefined;
}

/** A browser matches suggestions against the whole input, so each one repeats the list up to its last comma. */
export function NextNames({ id, typed, names }: { id: string; typed: string; names: string[] }) {
  const before = /^.*,\s*/.exec(typed)?.[0] ?? "";
  const listed = splitList(before);
  return (
    <datalist id={id}>
      {names
        .filter((name) => !listed.includes(name))
        .map((name) => (
          <option key={name} value={before + name} />
        ))}
    </datalist>
  );
}

/** Warnings never block saving, since a rule may be written before its first record. */
export function FieldCheck({ row, inUse }: { row: GrantRow; inUse: Field[] | null }) {
  const rules = JSON.parse(useSettled(JSON.stringify(rulesOf(row))));
  if (!inUse?.length) {
    const reason = inUse ? `No record of ${row.entity} has a field yet` : "The store did not list this entity's fields";
    if (Object.keys(rules).length === 0) return null;
    return (
      <div class="field-check">
        <Notice tone="warning">{reason}, so the names here are not checked. A misspelt one hides nothing.</Notice>
      </div>
    );
  }
  const fields = withOwnFields(inUse);
  return (
    <div class="field-check">
      {warningsFor(rules, fields).map((warning) => (
        <Notice key={warning} tone="warning">
          {warning}
        </Notice>
      ))}
      <details>
        <summary>{plural(fields.length, "field")} in use</summary>
        <ul class="inline chips">
          {fields.map(({ path, type }) => (
            <li key={path}>
              {path} <span class="muted">{type}</span>
            </li>
          ))}
        </ul>
      </details>
    </div>
  );
}
