import type { ComponentChildren } from "preact";
import { useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import { Form, type FormProps } from "./form.tsx";
import { Icon } from "./icon.tsx";
import { toast } from "./toast.tsx";

interface DialogProps {
  title: string;
  isWide?: boolean;
  onClose(): void;
  children?: ComponentChildren;
}

/**
 * A native modal dialog: the browser holds the focus inside, and gives it back. It is open for as long as it is
 * rendered, so `onClose` may ask before it lets go.
 */
export function Dialog({ title, isWide, onClose, children }: DialogProps) {
  const ref = useRef<HTMLDialogElement>(null);
  const id = useId();
  useLayoutEffect(() => {
    const dialog = ref.current;
    return () => dialog?.close();
  }, []);
  // After every render, because a browser may close it regardless, as on a phone's second Back.
  useLayoutEffect(() => {
    if (!ref.current?.open) ref.current?.showModal();
  });

  function dismiss(event: Event) {
    event.preventDefault();
    event.stopPropagation();
    onClose();
  }

  return (
    <dialog
      ref={ref}
      class={isWide ? "wide" : undefined}
      aria-labelledby={id}
      onCancel={dismiss}
      onKeyDown={(event) => event.key === "Escape" && !event.isComposing && dismiss(event)}
    >
      <h2 id={id}>{title}</h2>
      {children}
      <button type="button" class="quiet close" aria-label="Close" onClick={onClose}>
        <Icon name="close" />
      </button>
    </dialog>
  );
}

export const FormDialog = ({ title, isWide, onClose, ...form }: DialogProps & FormProps) => (
  <Dialog title={title} isWide={isWide} onClose={onClose}>
    <Form {...form} onCancel={onClose} />
  </Dialog>
);

/** The only button of a dialog that reports a result. */
export const Done = ({ onClick }: { onClick(): void }) => (
  <div class="buttons">
    <button type="button" class="primary" onClick={onClick}>
      Done
    </button>
  </div>
);

/** The one dialog that a screen has open. `finish` ends it after a change, and loads the screen's data again. */
export function useDialog(reload: () => void) {
  const [dialog, open] = useState<ComponentChildren>(null);
  const close = () => open(null);
  function finish(message: string, next: ComponentChildren = null) {
    toast(message);
    open(next);
    reload();
  }
  function confirm({ title, action, warning, done, run }: Confirmation) {
    open(
      <FormDialog
        title={title}
        submit={action}
        isDestructive
        onClose={close}
        onSubmit={() => run().then(() => finish(done))}
      >
        <p>{warning}</p>
      </FormDialog>,
    );
  }
  return { dialog, open, close, finish, confirm };
}

interface Confirmation {
  title: string;
  action: string;
  warning: string;
  done: string;
  run(): Promise<unknown>;
}

export type Dialogs = ReturnType<typeof useDialog>;
