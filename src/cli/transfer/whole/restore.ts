import type { Client } from "../../../client/index.ts";
import type { Tally } from "../backup-tally.ts";
import { restoreApis, restoreDeclarations, restoreProviders, restoreRoles } from "./definitions.ts";
import { restoreSettings } from "./settings.ts";
import { type Survey, totpNotice } from "./survey.ts";
import { checkUsers, restoreUsers } from "./users.ts";

interface Move {
  gateway: Client;
  tenant: string;
  file: string;
  survey: Survey;
  tally: Tally;
  /** Collect what the owner should know, and what makes the command fail. */
  notices: string[];
  problems: string[];
  restoreRecords(): Promise<void>;
}

/** The order is such that, wherever this stops, no user who is back meets fewer checks than the backup asks for. */
export async function restoreWhole(move: Move): Promise<void> {
  const { gateway, tenant, file, survey, tally, notices, problems } = move;
  const { setup } = survey;
  const settings = Object.assign({}, ...setup.settings);

  await checkUsers(gateway, file);
  await restoreSettings(gateway, tenant, settings, "stricter");
  const roles = await restoreRoles(gateway, setup.role);
  notices.push(...(await restoreSettings(gateway, tenant, settings, "neutral", roles)));
  await restoreApis(gateway, setup.api);
  await restoreDeclarations(gateway, setup.declaration);
  await move.restoreRecords();

  const { withoutTotp, skipped, isComplete } = await restoreUsers(gateway, file, roles, tally);
  notices.push(
    ...totpNotice("These users have lost their authenticator app (TOTP), and should set it up again:", withoutTotp),
  );
  if (skipped.length > 0)
    (isComplete ? notices : problems).push(
      "These users were left out. To bring one back, remove the cause and run this again:",
      ...skipped,
    );
  notices.push(...(await restoreProviders(gateway, setup.provider, roles)));
  notices.push(...(await restoreSettings(gateway, tenant, settings, "looser", roles)));
  if (JSON.stringify([settings, setup.role, setup.api]).includes("$currentTenant"))
    notices.push(
      "A rule uses $currentTenant. In another tenant, records that hold the first one's id no longer match it.",
    );
  notices.push(...survey.gaps());
}
