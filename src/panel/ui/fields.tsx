import type { ComponentChildren } from "preact";
import { useEffect, useId, useRef } from "preact/hooks";

interface Labelled {
  label: string;
  name: string;
  hint?: string;
  /** Shown in place of the hint. */
  error?: string;
}

type Wiring = { id: string; name: string; "aria-describedby"?: string; "aria-invalid"?: true };

function Field({ label, name, hint, error, children }: Labelled & { children(wiring: Wiring): ComponentChildren }) {
  const id = useId();
  const note = error ?? hint;
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {children({ id, name, "aria-describedby": note && `${id}-hint`, "aria-invalid": error ? true : undefined })}
      {note && <small id={`${id}-hint`}>{note}</small>}
    </div>
  );
}

interface InputProps extends Labelled {
  type?: "text" | "password" | "number" | "url";
  initial?: string | number | null;
  placeholder?: string;
  required?: boolean;
  min?: number;
  max?: number;
  minLength?: number;
  autocomplete?: string;
  inputMode?: "email" | "numeric";
  /** Takes the focus when it appears, as the next step of a form should. */
  isFocused?: boolean;
  list?: string;
  onInput?(text: string): void;
}

export function Input({ label, name, hint, error, initial, type, isFocused, onInput, ...attributes }: InputProps) {
  const ref = useRef<HTMLInputElement>(null);
  useEffect(() => {
    if (isFocused) ref.current?.focus();
  }, []);
  return (
    <Field label={label} name={name} hint={hint} error={error}>
      {(wiring) => (
        <input
          ref={ref}
          type={type as "text"}
          autocomplete="off"
          autocapitalize="none"
          spellcheck={false}
          defaultValue={String(initial ?? "")}
          onInput={(event) => onInput?.(event.currentTarget.value)}
          {...wiring}
          {...attributes}
        />
      )}
    </Field>
  );
}

interface TextAreaProps extends Labelled {
  initial?: string;
  placeholder?: string;
  required?: boolean;
  onInput?(text: string): void;
}

export const TextArea = ({ label, name, hint, error, initial = "", onInput, ...attributes }: TextAreaProps) => (
  <Field label={label} name={name} hint={hint} error={error}>
    {(wiring) => (
      <textarea
        rows={3}
        autocomplete="off"
        spellcheck={false}
        defaultValue={initial}
        onInput={(event) => onInput?.(event.currentTarget.value)}
        {...wiring}
        {...attributes}
      />
    )}
  </Field>
);

interface OriginsProps {
  initial?: string[];
  hint: string;
  onInput?(text: string): void;
}

export const Origins = ({ initial = [], hint, onInput }: OriginsProps) => (
  <TextArea
    label="Allowed origins"
    name="allowedOrigins"
    hint={`One per line. ${hint}`}
    placeholder={"https://shop.example.com\nhttps://*.example.com"}
    initial={initial.join("\n")}
    onInput={onInput}
  />
);

interface SelectProps extends Labelled {
  options: [value: string, text: string][];
  initial?: string;
  /** Shown while nothing is chosen, and the form cannot be sent until something is. */
  prompt?: string;
  onChange?(value: string): void;
}

export const Select = ({ options, initial, prompt, onChange, ...labelled }: SelectProps) => (
  <Field {...labelled}>
    {(wiring) => (
      <select {...wiring} required={Boolean(prompt)} onChange={(event) => onChange?.(event.currentTarget.value)}>
        {prompt && <option value="">{prompt}</option>}
        {options.map(([value, text]) => (
          <option key={value} value={value} selected={value === initial}>
            {text}
          </option>
        ))}
      </select>
    )}
  </Field>
);

interface CheckboxProps extends Omit<Labelled, "error"> {
  value?: string;
  initial?: boolean;
  onChange?(isChecked: boolean): void;
}

export const Checkbox = ({ label, name, hint, value, initial, onChange }: CheckboxProps) => (
  <label class="check">
    <input
      type="checkbox"
      name={name}
      value={value ?? "on"}
      defaultChecked={initial}
      onChange={(event) => onChange?.(event.currentTarget.checked)}
    />
    <span>
      {label}
      {hint && <small>{hint}</small>}
    </span>
  </label>
);

export const Group = ({ legend, children }: { legend: string; children: ComponentChildren }) => (
  <fieldset>
    <legend>{legend}</legend>
    {children}
  </fieldset>
);

/** Buttons of which one is pressed. */
export function Choice<Option extends string>(props: {
  options: Option[];
  value: Option;
  onChange(option: NoInfer<Option>): void;
}) {
  return (
    <div class="choice">
      {props.options.map((option) => (
        <button key={option} type="button" aria-pressed={option === props.value} onClick={() => props.onChange(option)}>
          {option}
        </button>
      ))}
    </div>
  );
}
