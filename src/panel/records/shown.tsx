import { Fragment } from "preact";
import { type Field, memberShapeOf, type Shape } from "../../rules/declared/types.ts";
import { distinct, isNumber, isObject, isScalar, type JsonObject } from "../../rules/values.ts";
import { formatNumber, formatTime } from "../format.ts";
import { useResource } from "../hooks.ts";
import { Badge } from "../ui/states.tsx";
import { textOf } from "../values/exact.ts";
import { isDay, momentOf } from "./dates.ts";
import { useNames } from "./names.ts";
import { labelOf, memberOf } from "./outline.ts";
import { Thumbnail } from "./thumbnail.tsx";
import { linkTo } from "./view.ts";

const BRIEF_LENGTH = 200;
const BRIEF_MEMBERS = 3;
/** Deeper values are shown as JSON. */
const MAX_DEPTH = 5;
const MAX_MEMBERS = 100;
const MAX_COLUMNS = 6;

interface Props<Value = unknown> {
  value: Value;
  /** A stored value need not fit its declaration, and is then shown as what it is. */
  type?: Shape;
  /** In a table's cell. */
  isBrief?: boolean;
  depth?: number;
}

function Moment({ text, moment }: { text: string; moment: Date }) {
  const day = () => moment.toLocaleDateString("en", { dateStyle: "medium", timeZone: "UTC" });
  return (
    <time class="nowrap" dateTime={text} title={text}>
      {isDay(text) ? day() : formatTime(moment.toISOString())}
    </time>
  );
}

export const Id = ({ id }: { id: string }) => (
  <span class="mono muted" title={id}>
    {id}
  </span>
);

function UserName({ id, isBrief }: { id: string; isBrief?: boolean }) {
  const users = useNames().users();
  const user = useResource(async () => (await users.find(id)) ?? null, id).data;
  if (!user) return user === null ? <Id id={id} /> : <span class="muted">…</span>;
  return (
    <span title={user.detail}>
      {user.name} {!isBrief && <span class="muted">{user.detail}</span>}
    </span>
  );
}

function Related({ entity, record, isBrief }: { entity: string; record: JsonObject; isBrief?: boolean }) {
  const title = useNames().titleOf(entity, record);
  return isBrief ? <span>{title}</span> : <a href={linkTo(entity, textOf(record.id))}>{title}</a>;
}

function Text({ value, type, isBrief }: Props<string>) {
  if (type?.fieldType === "user") return <UserName id={value} isBrief={isBrief} />;
  if (type?.fieldType === "relation") return <Id id={value} />;
  if (type?.fieldType === "image") return <Thumbnail address={value} orText />;
  if (type?.fieldType === "select") return <Option value={value} options={type.config?.options} />;
  const moment = type?.fieldType === "text" ? undefined : momentOf(value);
  if (moment) return <Moment text={value} moment={moment} />;
  const start = value.slice(0, BRIEF_LENGTH);
  return isBrief ? <span title={start}>{start}</span> : <span class="lines">{value}</span>;
}

const HUES = 6;

/** Each option has a colour of its own, by its place in the declaration. */
function Option({ value, options = [] }: { value: string; options?: string[] }) {
  const place = options.indexOf(value);
  return place < 0 ? <Badge>{value}</Badge> : <span class={`badge hue-${place % HUES}`}>{value}</span>;
}

/** The names that the objects have, the declared ones first. */
function partsOf(objects: JsonObject[], fields: Field[] = []) {
  const held = distinct(objects.flatMap(Object.keys));
  const declared = fields.map(({ fieldKey }) => fieldKey).filter((name) => held.includes(name));
  return distinct([...declared, ...held]).map((name) => {
    const field = fields.find(({ fieldKey }) => fieldKey === name);
    return { name, field, label: field ? labelOf(field) : name };
  });
}

/** An object on one line, such as "2 × Red mug". */
function Line({ value, type, depth }: Props<JsonObject>) {
  const parts = partsOf([value], type?.config?.fields).filter(({ name }) => ![null, ""].includes(value[name] as null));
  const count = parts.find(({ name }) => /^(quantity|qty)$/i.test(name) && isNumber(value[name]));
  const rest = parts.filter((part) => part !== count).slice(0, MAX_COLUMNS);
  return (
    <>
      {count && `${textOf(value[count.name])} × `}
      {rest.map(({ name, field, label }, index) => (
        <Fragment key={name}>
          {index > 0 && <span class="muted"> · </span>}
          {(isNumber(value[name]) || typeof value[name] === "boolean") && <span class="muted">{label} </span>}
          <Shown value={value[name]} type={field} isBrief depth={depth} />
        </Fragment>
      ))}
    </>
  );
}

export const Members = ({ value, fields, depth }: { value: JsonObject; fields?: Field[]; depth?: number }) => (
  <dl class="members">
    {partsOf([value], fields).map(({ name, field, label }) => (
      <div key={name} class={Array.isArray(value[name]) && value[name].some(isObject) ? "tall" : undefined}>
        <dt>{label}</dt>
        <dd>
          <Shown value={value[name]} type={field} depth={depth} />
        </dd>
      </div>
    ))}
  </dl>
);

function Rows({ value, type, depth }: Props<JsonObject[]>) {
  const parts = partsOf(value, type?.config?.fields);
  return (
    <div class="rows">
      <table>
        <thead>
          <tr>
            {parts.map(({ name, label }) => (
              <th key={name} scope="col">
                {label}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {value.map((member, index) => (
            <tr key={index}>
              {parts.map(({ name, field }) => (
                <td key={name}>
                  <Shown value={memberOf(member, name)} type={field} depth={depth} />
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

function List({ value, type, isBrief, depth }: Props<unknown[]>) {
  const of = type && memberShapeOf(type);
  const isInline = of?.fieldType !== "relation" && value.every(isScalar);
  const members = value.slice(0, isBrief && !isInline ? BRIEF_MEMBERS : MAX_MEMBERS);
  const more = value.length > members.length && <small>and {formatNumber(value.length - members.length)} more</small>;
  const isTable = !isBrief && of?.fieldType !== "relation" && members.length > 0 && members.every(isObject);
  return (
    <>
      {isTable ? (
        <Rows value={members as JsonObject[]} type={of} depth={depth} />
      ) : (
        members.map((member, index) => (
          <span key={index} class={isInline ? "beside" : "below"}>
            {isInline && index > 0 && (of?.fieldType === "image" || of?.fieldType === "select" ? " " : ", ")}
            <Shown value={member} type={of} isBrief={isBrief} depth={depth} />
          </span>
        ))
      )}
      {more}
    </>
  );
}

/** A value as a person would read it. */
export function Shown({ value, type, isBrief, depth = 0 }: Props) {
  if (value === undefined || value === null || value === "") return isBrief ? null : <span class="muted">—</span>;
  if (typeof value === "string") return <Text value={value} type={type} isBrief={isBrief} />;
  if (typeof value === "boolean") return <Badge tone={value ? "good" : "plain"}>{value ? "Yes" : "No"}</Badge>;
  if (isNumber(value)) return <span class="number">{textOf(value)}</span>;
  if (depth > MAX_DEPTH) return <code>{textOf(value).slice(0, BRIEF_LENGTH)}</code>;
  const inner = { type, isBrief, depth: depth + 1 };
  if (Array.isArray(value)) return <List value={value} {...inner} />;
  const object = value as JsonObject;
  const entity = type?.fieldType === "relation" && type.config?.relatedEntity;
  if (entity && "id" in object) return <Related entity={entity} record={object} isBrief={isBrief} />;
  if (isBrief) return <Line value={object} {...inner} />;
  return <Members value={object} fields={type?.config?.fields} depth={inner.depth} />;
}
