import type { ComponentChildren } from "preact";
import { useTitle } from "../hooks.ts";
import { Icon } from "./icon.tsx";

interface Props {
  title: string;
  lead?: ComponentChildren;
  actions?: ComponentChildren;
  children?: ComponentChildren;
}

export function Page({ title, lead, actions, children }: Props) {
  useTitle(title);
  return (
    <>
      <header class="page-head">
        <div>
          <h1>{title}</h1>
          <p>{lead}</p>
        </div>
        {actions && <div class="buttons">{actions}</div>}
      </header>
      {children}
    </>
  );
}

/** A page for somebody who is not signed in. */
export function Doorstep({ title, lead, children }: Omit<Props, "actions">) {
  useTitle(title);
  return (
    <main class="doorstep">
      <div class="card">
        <img src="/admin/icon.svg" alt="" width="40" height="40" />
        <header>
          <h1>{title}</h1>
          <p>{lead}</p>
        </header>
        {children}
      </div>
    </main>
  );
}

export const CreateButton = ({ onClick, children }: { onClick(): void; children: ComponentChildren }) => (
  <button type="button" class="primary" onClick={onClick}>
    <Icon name="plus" />
    {children}
  </button>
);

export const RefreshButton = ({ onClick }: { onClick(): void }) => (
  <button type="button" onClick={onClick}>
    Refresh
  </button>
);

/** An action in a table's row. `of` tells a screen reader which row. */
export const RowButton = ({ of, onClick, children }: { of: string; onClick(): void; children: string }) => (
  <button type="button" class="quiet" aria-label={`${children} ${of}`} onClick={onClick}>
    {children}
  </button>
);
