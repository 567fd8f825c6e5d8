import { useState } from "preact/hooks";
import { ActivityOff } from "../activity/off.tsx";
import { RecentRefusals } from "../activity/refusal-table.tsx";
import { DELAY } from "../activity/words.ts";
import { useResource } from "../hooks.ts";
import { KINDS, type Kind, loadCatalogue } from "../keys/kinds.ts";
import { type Session, useSession } from "../session.ts";
import { loadSettings } from "../settings/load.ts";
import { Page, RefreshButton } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";
import { Attention } from "./attention.tsx";
import { findConcerns } from "./concerns.ts";
import { FirstSteps } from "./first-steps.tsx";
import { RegistrationWarnings } from "./registration.tsx";
import { Busiest, Traffic } from "./traffic.tsx";

/** The panel's own requests are traffic too, so a little of it does not show that a tenant is in use. */
const REQUESTS_OF_A_TENANT_IN_USE = 1000;

async function loadOverview(session: Session) {
  const { api, me } = session;
  const [settings, activity, catalogues] = await Promise.all([
    loadSettings(session),
    me.isActivityOn ? api.call("GET /api/activity") : undefined,
    Promise.all(
      (Object.keys(KINDS) as Kind[]).map(async (family) => ({ family, ...(await loadCatalogue(api, family)) })),
    ),
  ]);
  const keys = catalogues.flatMap(({ family, keys }) => keys.map((key) => ({ ...key, family })));
  const passed = activity?.days.reduce((sum, day) => sum + day.passed, 0) ?? 0;
  return {
    settings,
    activity,
    concerns: await findConcerns(api, keys, activity),
    // A tenant starts with an API key.
    isNew: keys.every(({ family }) => family === "api") && passed < REQUESTS_OF_A_TENANT_IN_USE,
    hasRole: catalogues.some(({ roles }) => roles.some(({ isSystem }) => !isSystem)),
  };
}

export function Overview() {
  const session = useSession();
  const overview = useResource(() => loadOverview(session));
  const [round, setRound] = useState(0);

  function refresh() {
    overview.reload();
    setRound(round + 1);
  }

  return (
    <Page
      title="Overview"
      lead={session.me.isActivityOn ? `Who calls, and what is refused. ${DELAY}` : "What needs your attention."}
      actions={<RefreshButton onClick={refresh} />}
    >
      <Loaded resource={overview}>
        {({ settings, activity, concerns, isNew, hasRole }) => (
          <>
            {settings.warnings.length > 0 && <RegistrationWarnings warnings={settings.warnings} />}
            {isNew && <FirstSteps hasRole={hasRole} settings={settings} />}
            {activity ? <Traffic activity={activity} /> : <ActivityOff />}
            <Attention {...concerns} />
            {activity && <RecentRefusals key={round} />}
            {activity && <Busiest activity={activity} />}
          </>
        )}
      </Loaded>
    </Page>
  );
}
