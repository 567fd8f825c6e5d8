import type { ComponentChildren } from "preact";
import type { Resource } from "../hooks.ts";

export type Tone = "good" | "warning" | "bad" | "plain";

export const Badge = ({ tone = "plain", children }: { tone?: Tone; children: ComponentChildren }) => (
  <span class={`badge ${tone}`}>{children}</span>
);

export const Notice = ({ tone, children }: { tone: Tone; children: ComponentChildren }) => (
  <p class={`notice ${tone}`} role={tone === "bad" ? "alert" : "status"}>
    {children}
  </p>
);

export const Empty = ({ title, children }: { title: string; children: ComponentChildren }) => (
  <div class="card empty">
    <h2>{title}</h2>
    <p>{children}</p>
  </div>
);

/** A placeholder while loading, the error with a way to try again, or the content. */
export function Loaded<Data>({
  resource,
  children,
}: {
  resource: Resource<Data>;
  children(data: Data): ComponentChildren;
}) {
  if (resource.error) {
    return (
      <div class="card empty" role="alert">
        <h2>This could not be loaded</h2>
        <p>{resource.error.message}</p>
        <button type="button" onClick={resource.reload}>
          Try again
        </button>
      </div>
    );
  }
  if (resource.data !== undefined) return <>{children(resource.data)}</>;
  return (
    <div class="skeleton" role="status" aria-label="Loading">
      <span />
      <span />
      <span />
    </div>
  );
}
