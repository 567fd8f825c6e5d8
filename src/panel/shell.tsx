import type { ComponentType } from "preact";
import { useState } from "preact/hooks";
import { Apis } from "./access/apis.tsx";
import { Bots } from "./access/bots.tsx";
import { Invitations } from "./access/invitations.tsx";
import { Roles } from "./access/roles.tsx";
import { Users } from "./access/users.tsx";
import { Account } from "./account/screen.tsx";
import { Refusals } from "./activity/refusals.tsx";
import { formatEmail } from "./format.ts";
import { useRoute } from "./hooks.ts";
import { Keys } from "./keys/keys.tsx";
import { Overview } from "./overview/overview.tsx";
import { Providers } from "./providers/screen.tsx";
import { Records } from "./records/entities.tsx";
import { Audit } from "./screens/audit.tsx";
import { Tenants } from "./screens/tenants.tsx";
import { TryKey } from "./screens/try-key.tsx";
import { useSession } from "./session.ts";
import { SettingsScreen } from "./settings/screen.tsx";
import { Icon, type IconName } from "./ui/icon.tsx";
import { Toasts } from "./ui/toast.tsx";
import { useLeaveWarning } from "./unsaved.tsx";

interface Section {
  path: string;
  label: string;
  icon: IconName;
  Screen: ComponentType<{ route: string[] }>;
  isForOwners?: boolean;
}

const TENANT_SECTIONS: Section[] = [
  { path: "overview", label: "Overview", icon: "chart", Screen: Overview },
  { path: "keys", label: "Keys", icon: "key", Screen: Keys },
  { path: "records", label: "Records", icon: "table", Screen: Records },
  { path: "roles", label: "Roles", icon: "shield", Screen: Roles },
  { path: "apis", label: "Platform APIs", icon: "grid", Screen: Apis },
  { path: "users", label: "Users", icon: "user", Screen: Users },
  { path: "invitations", label: "Invitations", icon: "mail", Screen: Invitations },
  { path: "providers", label: "Providers", icon: "enter", Screen: Providers, isForOwners: true },
  { path: "bots", label: "Bots", icon: "bot", Screen: Bots },
  { path: "try", label: "Try a key", icon: "play", Screen: TryKey },
  { path: "refusals", label: "Refusals", icon: "ban", Screen: Refusals },
  { path: "audit", label: "Audit log", icon: "list", Screen: Audit },
  { path: "settings", label: "Settings", icon: "sliders", Screen: SettingsScreen },
];

const ACCOUNT: Section = { path: "account", label: "Your account", icon: "lock", Screen: Account };
const TENANTS: Section = { path: "tenants", label: "Tenants", icon: "globe", Screen: Tenants };

export function Shell({ signOut }: { signOut(): Promise<void> }) {
  const { me } = useSession();
  const { warning, beforeLeaving } = useLeaveWarning();
  const [path, ...route] = useRoute(beforeLeaving);
  const [isMenuOpen, setMenuOpen] = useState(false);
  const [isLeaving, setLeaving] = useState(false);
  const sections = [
    ...(me.tenant ? TENANT_SECTIONS.filter(({ isForOwners }) => !isForOwners || me.role === "owner") : []),
    ...(me.kind === "user" ? [ACCOUNT] : []),
    ...(me.kind === "operator" ? [TENANTS] : []),
  ];
  const current = sections.find((section) => section.path === path) ?? sections[0] ?? TENANTS;

  function leave() {
    setLeaving(true);
    signOut();
  }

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
          {sections.map((section) => (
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
        </nav>
        <div class="account">
          <div>
            <strong>{formatEmail(me.name ?? "Operator")}</strong>
            <small>{me.kind === "user" ? me.role : me.kind === "operator" ? "Operator token" : "API key"}</small>
          </div>
          <button type="button" class="quiet" aria-busy={isLeaving} onClick={() => beforeLeaving(leave)}>
            Sign out
          </button>
        </div>
      </aside>
      <main tabIndex={-1}>
        <current.Screen route={route} />
      </main>
      {warning}
      <Toasts />
    </div>
  );
}
