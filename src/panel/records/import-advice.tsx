import { COLUMN_TYPES, type FileError, type ImportOptions } from "../../sheets/index.ts";
import { plural } from "../format.ts";

type Remedy = [label: string, changes: ImportOptions];

/** The choices for other options are offered in their own lists, under "How the file is read". */
function remediesFor({ option, choices, line }: FileError, { fields, types }: ImportOptions): Remedy[] {
  return choices.flatMap((choice): Remedy[] => {
    const [, column = "", value = ""] = /^(.+)=(.+)$/s.exec(choice) ?? [];
    switch (option) {
      case "fields":
        return [[`Import ${column} as ${value}`, { fields: { ...fields, [column]: value } }]];
      case "types":
        return COLUMN_TYPES.filter((type) => type === value).map((type) => [
          `Read ${column} as ${type}`,
          { types: { ...types, [column]: type } },
        ]);
      case "skipLines":
        return [
          choice === "none"
            ? [`Keep line ${line}`, { skipLines: [] }]
            : [`Skip line ${choice}`, { skipLines: [Number(choice)] }],
        ];
      case "groupBy":
        return [[`Group the rows by ${choice}`, { groupBy: choice, key: undefined }]];
      case "pruneUpTo":
        return [[`Allow deleting ${plural(Number(choice), "record")}`, { pruneUpTo: Number(choice) }]];
      default:
        return [];
    }
  });
}

interface Props {
  fault: FileError;
  options: ImportOptions;
  onChange(changes: ImportOptions): void;
}

/** A button for each option that would resolve the import's error. */
export function Advice({ fault, options, onChange }: Props) {
  const remedies = remediesFor(fault, options);
  if (remedies.length === 0) return null;
  return (
    <div class="buttons">
      {remedies.map(([label, changes]) => (
        <button key={label} type="button" onClick={() => onChange(changes)}>
          {label}
        </button>
      ))}
    </div>
  );
}
