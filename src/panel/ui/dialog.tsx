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

/** A native modal dialog: the browser holds the focus inside, closes it on Escape, and gives the focus back. */
export function Dialog({ title, isWide, onClose, children }: DialogProps) {
  const ref = useRef<HTMLDialogElement>(null);
  const id = useId();
  useLayoutEffect(() => {
    const dialog = ref.current;
    dialog?.showModal();
    return () => dialog?.close();
  }, []);
  return (
    <dialog ref={ref} class={isWide ? "wide" : undefined} aria-labelledby={id} onCancel={onClose}>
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
