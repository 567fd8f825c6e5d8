import type { ComponentType } from "preact";
import type { Me } from "../client/index.ts";
import type { Flag } from "../rules/permissions.ts";
import { Apis } from "./access/apis.tsx";
import { Bots } from "./access/bots.tsx";
import { Invitations } from "./access/invitations.tsx";
import { Roles } from "./access/roles.tsx";
import { Users } from "./access/users.tsx";
import { Account } from "./account/screen.tsx";
import { Refusals } from "./activity/refusals.tsx";
import { grantedEntities, holds, isAdmin } from "./allowed.ts";
import { DomainsScreen } from "./domains/screen.tsx";
import { Keys } from "./keys/keys.tsx";
import { Overview } from "./overview/overview.tsx";
import { Providers } from "./providers/screen.tsx";
import { Records } from "./records/entities.tsx";
import { Audit } from "./screens/audit.tsx";
import { TryKey } from "./screens/try-key.tsx";
import { SettingsScreen } from "./settings/screen.tsx";
import { Tenants } from "./tenants/screen.tsx";
import type { IconName } from "./ui/icon.tsx";

interface Section {
  path: string;
  label: string;
  icon: IconName;
  Screen: ComponentType<{ route: string[] }>;
  /** By default, owners and admins see it once a tenant is open. */
  isFor?(me: Me): boolean;
}

interface Group {
  heading?: string;
  sections: Section[];
}

const managesTenant = (me: Me) => Boolean(me.tenant) && isAdmin(me);
const holderOf = (flag: Flag) => (me: Me) => Boolean(me.tenant) && holds(me, flag);
const hasRecords = (me: Me) => Boolean(me.tenant) && (isAdmin(me) || grantedEntities(me).length > 0);
const isOwner = (me: Me) => Boolean(me.tenant) && me.role === "owner";
const isUser = (me: Me) => me.kind === "user";
const isOperator = (me: Me) => me.kind === "operator";

export const TENANTS: Section = {
  path: "tenants",
  label: "Tenants",
  icon: "globe",
  Screen: Tenants,
  isFor: isOperator,
};

const MENU: Group[] = [
  {
    sections: [
      { path: "overview", label: "Overview", icon: "chart", Screen: Overview },
      { path: "records", label: "Records", icon: "table", Screen: Records, isFor: hasRecords },
    ],
  },
  {
    heading: "Access",
    sections: [
      { path: "keys", label: "Keys", icon: "key", Screen: Keys },
      { path: "roles", label: "Roles", icon: "shield", Screen: Roles, isFor: holderOf("canManageRoles") },
      { path: "apis", label: "Platform APIs", icon: "grid", Screen: Apis },
      { path: "bots", label: "Bots", icon: "bot", Screen: Bots },
      { path: "try", label: "Try a key", icon: "play", Screen: TryKey },
    ],
  },
  {
    heading: "People",
    sections: [
      { path: "users", label: "Users", icon: "user", Screen: Users, isFor: holderOf("canManageUsers") },
      {
        path: "invitations",
        label: "Invitations",
        icon: "mail",
        Screen: Invitations,
        isFor: holderOf("canManageUsers"),
      },
      { path: "providers", label: "Providers", icon: "enter", Screen: Providers, isFor: isOwner },
    ],
  },
  {
    heading: "Activity",
    sections: [
      { path: "refusals", label: "Refusals", icon: "ban", Screen: Refusals },
      { path: "audit", label: "Audit log", icon: "list", Screen: Audit },
    ],
  },
  {
    heading: "Manage",
    sections: [
      {
        path: "settings",
        label: "Settings",
        icon: "sliders",
        Screen: SettingsScreen,
        isFor: holderOf("canManageSettings"),
      },
      { path: "domains", label: "Domains", icon: "globe", Screen: DomainsScreen, isFor: isOwner },
      { path: "account", label: "Your account", icon: "lock", Screen: Account, isFor: isUser },
      TENANTS,
    ],
  },
];

export const menuFor = (me: Me): Group[] =>
  MENU.map(({ heading, sections }) => ({
    heading,
    sections: sections.filter(({ isFor = managesTenant }) => isFor(me)),
  })).filter(({ sections }) => sections.length > 0);
