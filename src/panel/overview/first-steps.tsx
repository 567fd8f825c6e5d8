import type { Settings } from "../../client/index.ts";
import { useResource } from "../hooks.ts";
import { useSession } from "../session.ts";
import { Badge } from "../ui/states.tsx";

export function FirstSteps({ hasRole, settings }: { hasRole: boolean; settings: Settings }) {
  const { api, me } = useSession();
  const entities = useResource(() => api.call("GET /api/entities"));
  const steps = [
    ["records", "Add your records", "Start an entity, and import a spreadsheet.", Boolean(entities.data?.length)],
    ["roles", "Create a role", "It says which entities, rows and fields a caller may read.", hasRole],
    ["keys/public", "Create a public key", "Give it that role and your shop's origin.", false],
    ["try", "Try the key", "See exactly what a visitor gets.", false],
    [
      "settings",
      "Make sign-in safe and easy",
      "Turn on mailed codes, require verified email addresses and refuse common passwords. Let a session last 720 hours.",
      settings.emailCodeEnabled && settings.requireVerifiedEmail && settings.refuseCommonPasswords,
    ],
    ...(me.role === "owner"
      ? ([
          [
            "settings",
            "Offer passkeys",
            "Name your shop's domain, and list its origin.",
            settings.passkeyDomain !== null,
          ],
          [
            "settings",
            "Protect the admins",
            "Require a second factor of owners and admins.",
            settings.requireSecondFactorForAdmins,
          ],
        ] as const)
      : []),
  ] as const;
  return (
    <section class="card" aria-label="First steps">
      <h2>First steps</h2>
      <ol class="steps">
        {steps.map(([path, title, hint, isDone]) => (
          <li key={title}>
            <a href={`#/${path}`}>{title}</a> {isDone && <Badge tone="good">Done</Badge>}
            <small>{hint}</small>
          </li>
        ))}
      </ol>
    </section>
  );
}
