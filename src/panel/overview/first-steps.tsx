import { useResource } from "../hooks.ts";
import { useSession } from "../session.ts";
import { Badge } from "../ui/states.tsx";

export function FirstSteps({ hasRole }: { hasRole: boolean }) {
  const { api } = useSession();
  const entities = useResource(() => api.call("GET /api/entities"));
  const steps = [
    ["records", "Add your records", "Start an entity, and import a spreadsheet.", Boolean(entities.data?.length)],
    ["roles", "Create a role", "It says which entities, rows and fields a caller may read.", hasRole],
    ["keys/public", "Create a public key", "Give it that role and your shop's origin.", false],
    ["try", "Try the key", "See exactly what a visitor gets.", false],
  ] as const;
  return (
    <section class="card" aria-label="First steps">
      <h2>First steps</h2>
      <ol class="steps">
        {steps.map(([path, title, hint, isDone]) => (
          <li key={path}>
            <a href={`#/${path}`}>{title}</a> {isDone && <Badge tone="good">Done</Badge>}
            <small>{hint}</small>
          </li>
        ))}
      </ol>
    </section>
  );
}
