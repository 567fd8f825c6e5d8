import { useState } from "preact/hooks";
import { distinct } from "../../rules/values.ts";
import type { FileError, ImportOptions, ImportPlan } from "../../sheets/index.ts";
import { Select } from "../ui/fields.tsx";

const SETTINGS = {
  encoding: {
    label: "Encoding",
    values: ["utf-8", "utf-16le", "utf-16be", "windows-1252", "windows-1250", "windows-1251", "macintosh", "shift_jis"],
  },
  delimiter: { label: "Separator", values: [",", ";", "\t", "|"] },
  quotes: { label: "Quotes", values: ["double", "none"] },
  headerLine: { label: "Header on line", values: Array.from({ length: 20 }, (_, index) => String(index + 1)) },
  decimal: { label: "Decimal mark", values: [".", ","] },
  dates: { label: "Dates", values: ["dmy", "mdy"] },
};
type Setting = keyof typeof SETTINGS;

const IN_WORDS: Record<string, string> = {
  ",": "Comma",
  ";": "Semicolon",
  "\t": "Tab",
  "|": "Bar",
  ".": "Point",
  double: "As in CSV",
  none: "As text",
  dmy: "Day first",
  mdy: "Month first",
};
const inWords = (value: string | number) => IN_WORDS[value] ?? String(value);

interface Props {
  options: ImportOptions;
  plan?: ImportPlan;
  fault?: FileError;
  onChange(changes: ImportOptions): void;
}

/**
 * Options that are otherwise detected from the file. The section opens by itself when one of them would resolve an
 * error.
 */
export function Reading({ options, plan, fault, onChange }: Props) {
  const [isOpen, setOpen] = useState(false);
  const found: Partial<Record<Setting, string | number>> = plan ?? {};
  const settings = (Object.keys(SETTINGS) as Setting[]).filter(
    (name) => name === "encoding" || name in options || (plan?.format ?? "csv") === "csv",
  );
  const choose = (name: Setting) => (value: string) =>
    onChange({ [name]: (name === "headerLine" ? Number(value) : value) || undefined });
  return (
    <details open={isOpen || (fault?.option ?? "") in SETTINGS} onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary>How the file is read</summary>
      <div class="reading">
        {settings.map((name) => {
          const chosen = String(options[name] ?? "");
          const values = distinct([...(fault?.option === name ? fault.choices : []), ...SETTINGS[name].values, chosen]);
          return (
            <Select
              key={name}
              label={SETTINGS[name].label}
              name={name}
              initial={chosen}
              error={fault?.option === name ? "Choose the right one." : undefined}
              options={[
                ["", found[name] && !chosen ? `Found: ${inWords(found[name])}` : "Automatic"],
                ...values.filter(Boolean).map((value): [string, string] => [value, inWords(value)]),
              ]}
              onChange={choose(name)}
            />
          );
        })}
        {settings.includes("headerLine") && (
          <div class="field">
            <label for="import-skip">Lines to skip</label>
            <input
              id="import-skip"
              key={String(options.skipLines)}
              placeholder="Such as 2, 40"
              autocomplete="off"
              defaultValue={options.skipLines?.join(", ")}
              onChange={({ currentTarget: { value } }) => onChange({ skipLines: value.match(/\d+/g)?.map(Number) })}
            />
          </div>
        )}
      </div>
    </details>
  );
}
