import type { ComponentChildren, Ref } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { inPlainWords } from "../format.ts";
import { Notice } from "./states.tsx";

/** What was entered, by each control's name. */
export class Entries {
  readonly #data: FormData;

  constructor(form: HTMLFormElement) {
    this.#data = new FormData(form);
  }

  text = (name: string): string => String(this.#data.get(name) ?? "");
  number = (name: string): number | null => (this.text(name) ? Number(this.text(name)) : null);
  choice = <Option extends string>(name: string, options: readonly Option[]): Option | undefined =>
    options.find((option) => option === this.text(name));
  isChecked = (name: string): boolean => this.#data.has(name);
  all = (name: string): string[] => this.#data.getAll(name).map(String);
}

export interface FormProps {
  submit: string;
  isDestructive?: boolean;
  /** `initial` is what the form began with. What it throws is shown above the buttons, and all that was typed stays. */
  onSubmit(entries: Entries, initial: Entries): Promise<unknown>;
  onCancel?(): void;
  formRef?: Ref<HTMLFormElement>;
  children?: ComponentChildren;
}

export function Form({ submit, isDestructive, onSubmit, onCancel, formRef, children }: FormProps) {
  const [{ isBusy, error }, setState] = useState<{ isBusy?: boolean; error?: string }>({});
  const footer = useRef<HTMLElement>(null);
  const initial = useRef<Entries>(undefined);
  useLayoutEffect(() => {
    const form = footer.current?.closest("form");
    if (form) initial.current = new Entries(form);
  }, []);
  useEffect(() => {
    // In a dialog the footer is always in view.
    if (error && !footer.current?.closest("dialog")) footer.current?.scrollIntoView({ block: "nearest" });
  }, [error]);

  async function handle(event: SubmitEvent) {
    event.preventDefault();
    if (isBusy) return;
    setState({ isBusy: true });
    try {
      const entries = new Entries(event.currentTarget as HTMLFormElement);
      await onSubmit(entries, initial.current ?? entries);
      setState({});
    } catch (error) {
      setState({ error: inPlainWords((error as Error).message) });
    }
  }

  return (
    <form ref={formRef} onSubmit={handle}>
      {children}
      <footer ref={footer}>
        {error && <Notice tone="bad">{error}</Notice>}
        <div class="buttons">
          {onCancel && (
            <button type="button" onClick={onCancel}>
              Cancel
            </button>
          )}
          <button type="submit" class={isDestructive ? "danger" : "primary"} aria-busy={isBusy}>
            {submit}
          </button>
        </div>
      </footer>
    </form>
  );
}
