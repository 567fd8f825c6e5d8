import { useLayoutEffect, useRef } from "preact/hooks";
import { Dialog, useDialog } from "./ui/dialog.tsx";

/** Set by the screen that is shown, if it has a form that can be lost. */
let hasUnsaved = () => false;

/**
 * Guards a form while it differs from what was saved. `read` gives what saving would send, and throws at a mistake,
 * which is a change too. Call the result with what was sent: typing may have gone on since.
 */
export function useUnsaved(read: () => unknown): (sent: unknown) => void {
  const latest = useRef(read);
  latest.current = read;
  const saved = useRef<string | undefined>(undefined);

  function current() {
    try {
      return JSON.stringify(latest.current());
    } catch {
      return undefined;
    }
  }

  useLayoutEffect(() => {
    saved.current = current();
    hasUnsaved = () => current() !== saved.current;
    const warn = (event: Event) => hasUnsaved() && event.preventDefault();
    addEventListener("beforeunload", warn);
    return () => {
      hasUnsaved = () => false;
      removeEventListener("beforeunload", warn);
    };
  }, []);

  return (sent) => {
    saved.current = JSON.stringify(sent);
  };
}

/**
 * `beforeLeaving` goes ahead at once if nothing would be lost, and asks first otherwise. A dialog passes its closing
 * through it, and renders `warning` beside itself.
 */
export function useLeaveWarning() {
  const { dialog, open, close } = useDialog(() => {});

  function beforeLeaving(leave: () => void, stay?: () => void) {
    const answer = (action?: () => void) => () => {
      close();
      action?.();
    };
    if (!hasUnsaved()) return answer(leave)();
    open(
      <Dialog title="Leave without saving?" onClose={answer(stay)}>
        <p>Your changes are not saved, and will be lost.</p>
        <div class="buttons">
          <button type="button" onClick={answer(stay)}>
            Keep editing
          </button>
          <button type="button" class="danger" onClick={answer(leave)}>
            Discard changes
          </button>
        </div>
      </Dialog>,
    );
  }

  return { warning: dialog, beforeLeaving };
}
