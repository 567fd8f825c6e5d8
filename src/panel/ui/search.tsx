/** The longest search that the API takes. */
const MAX_LENGTH = 254;

interface Props {
  label: string;
  by: string;
  value: string;
  onInput(text: string): void;
}

export const Search = ({ label, by, value, onInput }: Props) => (
  <input
    type="search"
    class="search"
    aria-label={label}
    placeholder={`Search by ${by}`}
    maxLength={MAX_LENGTH}
    autocomplete="off"
    autocapitalize="none"
    spellcheck={false}
    value={value}
    onInput={(event) => onInput(event.currentTarget.value)}
  />
);
