import { useState } from "preact/hooks";
import { isAdmin } from "./allowed.ts";
import { formatEmail } from "./format.ts";
import { useRoute } from "./hooks.ts";
import { menuFor, TENANTS } from "./menu.ts";
import { useSession } from "./session.ts";
import { Icon } from "./ui/icon.tsx";
import { Notice } from "./ui/states.tsx";
import { Toasts } from "./ui/toast.tsx";
import { useLeaveWarning } from "./unsaved.tsx";

export function Shell({ signOut }: { signOut(): void }) {
  const { me } = useSession();
  const { warning, beforeLeaving } = useLeaveWarning();
  const [path, ...route] = useRoute(beforeLeaving);
  const [isMenuOpen, setMenuOpen] = useState(false);
  const menu = menuFor(me);
  const sections = menu.flatMap((group) => group.sections);
  const current = sections.find((section) => section.path === path) ?? sections[0] ?? TENANTS;
  const hasOnlyAccount = sections.every((section) => section.path === "account");

  return (
    <div class="shell">
      <button type="button" class="skip" onClick={() => document.querySelector("main")?.focus()}>
        Skip to content
      </button>
      <aside class={isMenuOpen ? "sidebar open" : "sidebar"}>
        <div class="brand">
          <img src="/admin/icon.svg" alt="" width="32" height="32" />
          <div>
            <strong>{me.tenant?.name ?? "fyso-gateway"}</strong>
            <small>{me.tenant?.slug ?? "All tenants"}</small>
          </div>
          <button
            type="button"
            class="quiet menu"
            aria-label="Menu"
            aria-expanded={isMenuOpen}
            onClick={() => setMenuOpen(!isMenuOpen)}
          >
            <Icon name={isMenuOpen ? "close" : "menu"} />
          </button>
        </div>
        <nav aria-label="Sections">
          {menu.map((group) => (
            <div key={group.heading}>
              {group.heading && isAdmin(me) && <h2>{group.heading}</h2>}
              {group.sections.map((section) => (
                <a
                  key={section.path}
                  href={`#/${section.path}`}
                  aria-current={section === current && "page"}
                  onClick={() => setMenuOpen(false)}
                >
                  <Icon name={section.icon} />
                  {section.label}
                </a>
              ))}
            </div>
          ))}
        </nav>
        <div class="account">
          <div>
            <strong>{formatEmail(me.name ?? "Operator")}</strong>
            <small>{me.kind === "user" ? me.role : me.kind === "operator" ? "Operator token" : "API key"}</small>
          </div>
          <button type="button" class="quiet" onClick={() => beforeLeaving(signOut)}>
            Sign out
          </button>
        </div>
      </aside>
      <main tabIndex={-1}>
        {hasOnlyAccount && (
          <Notice tone="plain">
            You have no access to records here yet. If you need it, ask an admin of {me.tenant?.name}.
          </Notice>
        )}
        <current.Screen route={current.path === path ? route : []} />
      </main>
      {warning}
      <Toasts />
    </div>
  );
}
