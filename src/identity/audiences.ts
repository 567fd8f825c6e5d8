import type { Flag } from "../rules/permissions.ts";
import { isAdminRole } from "../rules/roles.ts";
import type { Principal, Tenant } from "./principal.ts";

interface Rule {
  /** Completes "This route is for …". */
  who: string;
  admits(principal: Principal, request: { tenant?: Tenant; params: Record<string, string> }): boolean;
  /** May be called without a credential. */
  isOpen?: true;
}

const isAdmin = (principal: Principal) => isAdminRole(principal.role);

const holders = (flag: Flag): Rule => ({
  who: `admins and users with ${flag}`,
  admits: ({ grants }) => grants.flags.includes(flag),
});

const rules = {
  /** Credential, tenant and origin are not even read. */
  anyone: { who: "anyone", admits: () => true, isOpen: true },
  /** A credential, if one is sent, only names the tenant. */
  visitors: { who: "anyone, within a tenant", admits: () => true, isOpen: true },
  /** The same, except that the route learns of a user who is signed in. */
  visitorsOrUsers: { who: "anyone, within a tenant", admits: () => true, isOpen: true },
  /** The same, but only of a guest. */
  visitorsOrGuests: { who: "anyone, within a tenant", admits: () => true, isOpen: true },
  credentials: { who: "any credential", admits: () => true },
  users: { who: "a user's token", admits: ({ session }) => session !== undefined },
  operator: { who: "the operator", admits: ({ kind }) => kind === "operator" },
  owners: { who: "owners, API keys and the operator", admits: ({ role }) => role === "owner" },
  admins: { who: "admins", admits: isAdmin },
  managers: { who: "admins and users with a manage flag", admits: ({ grants }) => grants.flags.length > 0 },
  userManagers: holders("canManageUsers"),
  roleManagers: holders("canManageRoles"),
  settingsManagers: holders("canManageSettings"),
  userManagersOrSelf: {
    who: "admins, users with canManageUsers, and that user",
    admits: ({ grants, id, session }, { params }) =>
      grants.flags.includes("canManageUsers") || (session !== undefined && id === params.userId),
  },
  adminsOrBots: {
    who: "admins, or anyone once botSelfIdentifyEnabled is set",
    admits: (principal, { tenant }) => isAdmin(principal) || tenant?.settings.botSelfIdentifyEnabled === true,
    isOpen: true,
  },
} satisfies Record<string, Rule>;

/** Who may call a management route. */
export type Audience = keyof typeof rules;

export const AUDIENCES: Record<Audience, Rule> = rules;
