import { useState } from "preact/hooks";
import type { Shape } from "../../../rules/declared/types.ts";
import { isNumber } from "../../../rules/values.ts";
import { prettyJson, textOf } from "../../values/exact.ts";
import { isDay, localTimeOf, momentOf } from "../dates.ts";
import { useNames } from "../names.ts";
import { Thumbnail } from "../thumbnail.tsx";
import { Typed } from "./edit.ts";
import { Picker, type Wiring } from "./picker.tsx";

export interface InputProps {
  type: Shape;
  value: unknown;
  wiring: Wiring;
  /** With `undefined` once it is emptied. */
  onChange(value: unknown): void;
}

const PLAIN = { autocomplete: "off", autocapitalize: "none", spellcheck: false } as const;

const defaultOf = ({ config }: Shape) => (config?.default === undefined ? "" : `Default: ${textOf(config.default)}`);

const textIn = (value: unknown) => (value instanceof Typed ? value.text : textOf(value ?? ""));

const JsonInput = ({ value, wiring, onChange }: InputProps) => (
  <textarea
    {...wiring}
    {...PLAIN}
    class="mono"
    rows={1}
    placeholder="JSON"
    value={value instanceof Typed ? value.text : value === undefined ? "" : prettyJson(value)}
    onInput={({ currentTarget: { value } }) => onChange(value ? new Typed("json", value) : undefined)}
  />
);

const TextInput = ({ type, value, wiring, onChange }: InputProps) => (
  <textarea
    {...wiring}
    rows={1}
    placeholder={defaultOf(type)}
    value={textIn(value)}
    onInput={({ currentTarget: { value: text } }) =>
      // A text area turns every line ending into \n.
      onChange((textIn(value).includes("\r\n") ? text.replaceAll("\n", "\r\n") : text) || undefined)
    }
  />
);

/** A text input, since one for numbers would round long ones. */
const NumberInput = ({ type, value, wiring, onChange }: InputProps) => (
  <input
    {...wiring}
    {...PLAIN}
    inputMode={type.config?.integer && Number(type.config.min) >= 0 ? "numeric" : undefined}
    placeholder={defaultOf(type)}
    value={textIn(value)}
    onInput={({ currentTarget: { value } }) => onChange(value ? new Typed("number", value) : undefined)}
  />
);

function ChoiceInput({ type, value, wiring, onChange }: InputProps) {
  const declared = type.fieldType === "boolean" ? [true, false] : (type.config?.options ?? []);
  const options: unknown[] = [...new Set([...declared, ...(value === undefined || value === null ? [] : [value])])];
  return (
    <select {...wiring} onChange={(event) => onChange(options[event.currentTarget.selectedIndex - 1])}>
      <option selected={!options.includes(value)}>{defaultOf(type)}</option>
      {options.map((option) => (
        <option key={option} selected={option === value}>
          {option === true ? "Yes" : option === false ? "No" : String(option)}
        </option>
      ))}
    </select>
  );
}

/** A time is shown in the browser's zone and stored in UTC. A day belongs to no zone. */
function DateInput({ value, wiring, onChange }: InputProps) {
  const text = textIn(value);
  const [wantsTime, setWantsTime] = useState(Boolean(text) && !isDay(text));
  const hasTime = text ? !isDay(text) : wantsTime;
  const moment = momentOf(text);
  const shown = moment && hasTime ? localTimeOf(moment) : text;
  const enter = (typed: string) => onChange(!typed ? undefined : isDay(typed) ? typed : new Date(typed).toISOString());
  function turn() {
    setWantsTime(!hasTime);
    if (text) enter(hasTime ? shown.slice(0, 10) : `${text}T00:00`);
  }
  return (
    <div class="beside-input">
      <input
        {...wiring}
        type={(hasTime ? "datetime-local" : "date") as "date"}
        max={hasTime ? "9999-12-30T00:00" : "9999-12-31"}
        value={shown}
        onInput={(event) => enter(event.currentTarget.value)}
      />
      <button type="button" class="link" onClick={turn}>
        {hasTime ? "Day only" : "Add time"}
      </button>
    </div>
  );
}

function ImageInput({ type, value, wiring, onChange }: InputProps) {
  const address = textIn(value);
  // Half an address may name somebody else's host, so the picture waits until the field is left.
  const [isTyping, setTyping] = useState(false);
  function enter(text: string) {
    setTyping(true);
    onChange(text || undefined);
  }
  return (
    <div class="beside-input">
      <input
        {...wiring}
        {...PLAIN}
        inputMode="url"
        placeholder={defaultOf(type) || "https://"}
        value={address}
        onInput={(event) => enter(event.currentTarget.value)}
        onBlur={() => setTyping(false)}
      />
      {!isTyping && <Thumbnail address={address} />}
    </div>
  );
}

function PickerInput({ type, value, wiring, onChange }: InputProps) {
  const names = useNames();
  const entity = type.config?.relatedEntity;
  const [source, what] =
    type.fieldType === "user" ? [names.users(), "users"] : [names.records(entity), entity ?? "by id"];
  return <Picker source={source} what={what} id={textIn(value)} wiring={wiring} onChange={onChange} />;
}

const isText = (value: unknown) => typeof value === "string";

const INPUTS = {
  text: [TextInput, isText],
  number: [NumberInput, (value) => isNumber(value) || (value instanceof Typed && value.kind === "number")],
  boolean: [ChoiceInput, (value) => typeof value === "boolean"],
  select: [ChoiceInput, isText],
  date: [DateInput, (value) => isText(value) && momentOf(value) !== undefined],
  image: [ImageInput, isText],
  user: [PickerInput, isText],
  relation: [PickerInput, (value) => isText(value) || isNumber(value)],
} satisfies Record<string, [unknown, (value: unknown) => boolean]>;

/** A stored value that is not of its declared type is edited as JSON, until it is emptied. */
export function inputFor({ fieldType }: Shape, value: unknown) {
  if (fieldType === "list" || fieldType === "object") return JsonInput;
  const [Input, fits] = INPUTS[fieldType];
  return value === undefined || value === null || fits(value) ? Input : JsonInput;
}
