import { useEffect, useState } from "preact/hooks";

const SHOWN_MS = 4000;
let show: (text: string) => void = () => {};

/** Confirms a change, also to screen readers. */
export const toast = (text: string) => show(text);

export function Toasts() {
  const [message, setMessage] = useState<{ text: string }>();
  show = (text) => setMessage({ text });
  useEffect(() => {
    const timer = setTimeout(() => setMessage(undefined), SHOWN_MS);
    return () => clearTimeout(timer);
  }, [message]);
  return (
    <div class="toasts" role="status">
      {message && <p>{message.text}</p>}
    </div>
  );
}
