import { useEffect, useId, useRef, useState } from "preact/hooks";
import { useResource, useSettled } from "../../hooks.ts";
import { Icon } from "../../ui/icon.tsx";
import type { Named, Source } from "../names.ts";

/** Ties an input to its label and its error. */
export interface Wiring {
  id: string;
  "aria-invalid"?: boolean;
  "aria-required"?: boolean;
  "aria-describedby"?: string;
}

interface Props {
  source: Source;
  /** What is chosen from, in the plural. */
  what: string;
  id?: string;
  wiring: Wiring;
  onChange(id?: string): void;
}

/** Finds a record or a user by searching. An id that the search does not find can still be used as it is. */
export function Picker({ source, what, id, wiring, onChange }: Props) {
  const listId = useId();
  /** Nothing while the list is closed. */
  const [typed, setTyped] = useState<string>();
  const [active, setActive] = useState(0);
  const isOpen = typed !== undefined;
  const words = useSettled(typed?.trim() ?? "");
  const chosen = useResource(async () => (id ? source.find(id) : undefined), id).data;
  const found = useResource(async () => (isOpen ? source.search(words) : []), `${isOpen} ${words}`);

  const isCurrent = words === typed?.trim() && (found.data || found.error);
  const matches = (isCurrent && found.data) || [];
  const asId = isCurrent && matches.length === 0 && /^\S+$/.test(words);
  const choices: Named[] = [
    ...matches,
    ...(asId ? [{ id: words, name: `Use the id “${words}”` }] : []),
    ...(isCurrent && id && !words ? [{ id: "", name: "None" }] : []),
  ];

  const list = useRef<HTMLDivElement>(null);
  useEffect(() => {
    list.current?.scrollIntoView({ block: "nearest" });
  }, [isOpen, choices.length]);

  function search(text: string) {
    setTyped(text);
    setActive(0);
  }
  function choose(choice?: Named) {
    if (!choice) return;
    onChange(choice.id || undefined);
    setTyped(undefined);
  }
  function onKeyDown(event: KeyboardEvent) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && !isOpen) search("");
    else if (step) setActive((active + step + choices.length) % choices.length || 0);
    else if (isOpen && event.key === "Enter") choose(choices[active]);
    else if (isOpen && event.key === "Escape") setTyped(undefined);
    else return;
    event.preventDefault();
    event.stopPropagation();
  }
  /** Typing over the chosen name starts a search. */
  const selectAll = (event: Event) => (event.currentTarget as HTMLInputElement).select();

  return (
    <div class="picker">
      <input
        {...wiring}
        role="combobox"
        aria-expanded={isOpen}
        aria-controls={listId}
        aria-activedescendant={isOpen && choices[active] ? `${listId}-${active}` : undefined}
        autocomplete="off"
        autocapitalize="none"
        spellcheck={false}
        maxLength={254}
        placeholder={chosen?.name ?? `Search ${what}`}
        value={typed ?? chosen?.name ?? id ?? ""}
        onFocus={selectAll}
        onClick={() => isOpen || search("")}
        onInput={(event) => search(event.currentTarget.value)}
        onBlur={() => setTyped(undefined)}
        onKeyDown={onKeyDown}
      />
      <Icon name="down" />
      {isOpen && (
        // The input keeps the focus, or the list would close before a click arrives.
        <div ref={list} id={listId} role="listbox" aria-label={what} onMouseDown={(event) => event.preventDefault()}>
          {choices.map((choice, index) => (
            <button
              key={choice.id}
              id={`${listId}-${index}`}
              type="button"
              role="option"
              tabIndex={-1}
              aria-selected={index === active}
              onClick={() => choose(choice)}
            >
              {choice.name} <small>{choice.detail}</small>
            </button>
          ))}
          {matches.length === 0 && (
            <small>{isCurrent ? (found.error?.message ?? "Nothing matches.") : "Searching…"}</small>
          )}
        </div>
      )}
    </div>
  );
}
