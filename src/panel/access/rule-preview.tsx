import { useState } from "preact/hooks";
import { ENTITY_NAME } from "../../rules/permissions.ts";
import { mistakeIn } from "../../rules/rows/parse.ts";
import { type JsonObject, valueAt } from "../../rules/values.ts";
import { fieldsInRule } from "../fields/warnings.ts";
import { formatEmail, plural } from "../format.ts";
import { useResource, useSettled } from "../hooks.ts";
import { titleOf } from "../records/outline.ts";
import { useSession } from "../session.ts";
import { Select } from "../ui/fields.tsx";
import { Loaded, Notice } from "../ui/states.tsx";
import { exactly } from "../values/exact.ts";

interface Preview {
  entity: string;
  rule: string;
  userId?: string;
}

/** Each row comes with the values that the rule looks at, which show why it is there. */
function Rows({ items, total, rule }: { items: JsonObject[]; total: number; rule: string }) {
  const fields = fieldsInRule(rule);
  const valuesOf = (row: JsonObject) =>
    fields.map((field) => `${field}: ${JSON.stringify(valueAt(row, field) ?? null)}`).join(", ");
  return (
    <>
      <p role="status">
        <strong>This rule gives {total === 0 ? "no rows" : plural(total, "row")}.</strong>
        {total > items.length && ` These are the first ${items.length}.`}
      </p>
      <ul aria-label="Rows">
        {items.map((row) => (
          <li key={row.id}>
            <span>{titleOf(row)}</span> <code class="muted">{valuesOf(row)}</code>
          </li>
        ))}
      </ul>
    </>
  );
}

function Answer({ entity, rule, userId }: Preview) {
  const { api } = useSession();
  const body = { entity, rowFilter: rule, userId };
  const answer = useResource(() => exactly(api).call("POST /api/rules/preview", { body }), JSON.stringify(body));
  return (
    <Loaded resource={answer}>
      {({ items, total, switchedOffBy }) =>
        switchedOffBy ? (
          <Notice tone="warning">
            {switchedOffBy} has no value for {userId ? "this user" : "a key or a bot"}, so the grant is switched off and
            allows nothing.
          </Notice>
        ) : (
          <Rows items={items as JsonObject[]} total={total} rule={rule} />
        )
      }
    </Loaded>
  );
}

/** Follows the rule as it is typed, saved or not. */
export function RulePreview({ isMachine, ...typed }: Preview & { isMachine?: boolean }) {
  const { api } = useSession();
  const users = useResource(async () => (isMachine ? [] : api.list("GET /api/auth/tenant/users")));
  const [userId, setUserId] = useState(typed.userId ?? "");
  const [entity, rule] = [useSettled(typed.entity), useSettled(typed.rule)];
  const obstacle = !ENTITY_NAME.test(entity) ? "Name one entity" : mistakeIn(rule) && "Correct the rule";
  return (
    <section class="rule-preview" aria-label="Preview">
      <Loaded resource={users}>
        {(users) => (
          <>
            <Select
              label="Preview as"
              name="previewAs"
              hint="This rule alone. Other grants may add rows, and field rules are not applied here."
              initial={userId}
              options={[
                ["", "A key or a bot (no user)"],
                ...users.map(({ id, name, email }): [string, string] => [id, `${name} (${formatEmail(email)})`]),
              ]}
              onChange={setUserId}
            />
            {obstacle ? (
              <p class="muted">{obstacle} to see its rows.</p>
            ) : (
              <Answer entity={entity} rule={rule} userId={userId || undefined} />
            )}
          </>
        )}
      </Loaded>
    </section>
  );
}
