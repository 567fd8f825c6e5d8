import type { ComponentChildren } from "preact";
import { useId } from "preact/hooks";
import { type Field, memberShapeOf, type Shape } from "../../../rules/declared/types.ts";
import { isObject, type JsonObject } from "../../../rules/values.ts";
import { Icon } from "../../ui/icon.tsx";
import { labelOf, memberOf } from "../outline.ts";
import { Typed } from "./edit.ts";
import { inputFor } from "./inputs.tsx";

/** What is wrong, by path. */
export type Faults = Map<string, string>;

interface Props<Value = unknown> {
  label: string;
  type: Shape;
  isRequired?: boolean;
  value: Value;
  path: string;
  faults: Faults;
  onChange(value: unknown, path: string): void;
}

const ANYTHING: Shape = { fieldType: "object" };

const isPlainObject = (value: unknown): value is JsonObject => isObject(value) && !(value instanceof Typed);

const Fault = ({ id, text }: { id?: string; text?: string }) =>
  text ? (
    <small id={id} class="fault">
      {text}
    </small>
  ) : null;

function Single({ label, type, isRequired, value, path, faults, onChange }: Props) {
  const id = useId();
  const fault = faults.get(path);
  const Input = inputFor(type, value);
  const wiring = {
    id,
    "aria-required": isRequired,
    "aria-invalid": Boolean(fault),
    "aria-describedby": fault && `${id}-fault`,
  };
  return (
    <div class={`field of-${type.fieldType}`}>
      <label for={id} class={isRequired ? "required" : undefined}>
        {label}
      </label>
      <Input type={type} value={value} wiring={wiring} onChange={(next) => onChange(next, path)} />
      <Fault id={`${id}-fault`} text={fault} />
    </div>
  );
}

const Box = ({ label, isRequired, path, faults, children }: Props & { children: ComponentChildren }) => (
  <fieldset class="box">
    <legend class={isRequired ? "required" : undefined}>{label}</legend>
    {children}
    <Fault text={faults.get(path)} />
  </fieldset>
);

type FieldsProps = Pick<Props<JsonObject>, "value" | "faults"> & {
  fields: Field[];
  path?: string;
  onChange(value: JsonObject, path: string): void;
};

/** An object's fields. Stored ones that its declaration lacks are shown too, since saving needs them emptied. */
export function Fields({ fields, value, path, faults, onChange }: FieldsProps) {
  const strays = Object.keys(value)
    .filter((name) => value[name] !== undefined && !fields.some(({ fieldKey }) => fieldKey === name))
    .map((fieldKey): Field => ({ fieldKey, ...ANYTHING }));
  return (
    <div class="declared-values">
      {[...fields, ...strays].map((field) => (
        <Control
          key={field.fieldKey}
          label={labelOf(field)}
          type={field}
          isRequired={field.isRequired}
          value={memberOf(value, field.fieldKey)}
          path={path ? `${path}.${field.fieldKey}` : field.fieldKey}
          faults={faults}
          onChange={(next, at) => onChange({ ...value, [field.fieldKey]: next }, at)}
        />
      ))}
    </div>
  );
}

function ListBox(props: Props<unknown[]>) {
  const { label, type, value: members, path, faults, onChange } = props;
  const of = memberShapeOf(type) ?? ANYTHING;
  const fields = of.fieldType === "object" ? of.config?.fields : undefined;
  return (
    <Box {...props}>
      {members.map((member, index) => {
        const name = `${label} ${index + 1}`;
        const shared = {
          path: `${path}.${index}`,
          faults,
          onChange: (next: unknown, at: string) => onChange(members.with(index, next), at),
        };
        return (
          <fieldset key={index} class="member" aria-label={fields && name}>
            {fields && isPlainObject(member) ? (
              <Fields fields={fields} value={member} {...shared} />
            ) : (
              <Control label={name} type={of} value={member} {...shared} />
            )}
            <button
              type="button"
              class="quiet"
              aria-label={`Remove ${name}`}
              onClick={() => onChange(members.toSpliced(index, 1), path)}
            >
              <Icon name="close" />
            </button>
          </fieldset>
        );
      })}
      <button
        type="button"
        disabled={members.length >= Number(type.config?.max ?? Infinity)}
        onClick={() => onChange([...members, fields && {}], path)}
      >
        <Icon name="plus" />
        Add to {label}
      </button>
    </Box>
  );
}

function Control(props: Props) {
  const { type, value, onChange } = props;
  const fields = type.fieldType === "object" ? type.config?.fields : undefined;
  const [list, object] = [value ?? [], value ?? {}];
  if (type.fieldType === "list" && Array.isArray(list)) return <ListBox {...props} value={list} />;
  if (!fields || !isPlainObject(object)) return <Single {...props} />;
  const change = (next: JsonObject, at: string) =>
    onChange(Object.values(next).some((member) => member !== undefined) ? next : undefined, at);
  return (
    <Box {...props}>
      <Fields fields={fields} value={object} path={props.path} faults={props.faults} onChange={change} />
    </Box>
  );
}
