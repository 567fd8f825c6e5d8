import type { ComponentChildren } from "preact";
import { useRef, useState } from "preact/hooks";
import { Dialog, Done } from "./dialog.tsx";
import { Notice } from "./states.tsx";

export function Copyable({ text, what }: { text: string; what: string }) {
  const code = useRef<HTMLElement>(null);
  const [result, setResult] = useState<{ text: string; word: string }>();

  async function copy() {
    try {
      await navigator.clipboard.writeText(text);
      setResult({ text, word: "Copied" });
    } catch {
      // There is no clipboard over plain HTTP, so the text is made ready for Ctrl-C.
      if (code.current) getSelection()?.selectAllChildren(code.current);
      setResult({ text, word: "Selected" });
    }
  }

  return (
    <div class="copyable">
      <code ref={code}>{text}</code>
      <button type="button" aria-label={`Copy ${what}`} aria-live="polite" onClick={copy}>
        {result?.text === text ? result.word : "Copy"}
      </button>
    </div>
  );
}

interface Props {
  title: string;
  what: "key" | "secret" | "link";
  secret: string;
  onClose(): void;
  children?: ComponentChildren;
}

export const SecretDialog = ({ title, what, secret, onClose, children }: Props) => (
  <Dialog title={title} onClose={onClose}>
    <Notice tone="warning">Copy this {what} now. It is not stored, so it cannot be shown again.</Notice>
    <Copyable text={secret} what={what} />
    {children}
    <Done onClick={onClose} />
  </Dialog>
);
