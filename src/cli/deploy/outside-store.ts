import { bindingIn } from "./deployed.ts";
import type { Binding, Deployment, Step } from "./deployment.ts";

const STRICT = "RECORD_STORE_STRICT";

function hasOutsideStore(bindings: Binding[] | undefined): boolean {
  const url = bindingIn(bindings, "RECORD_STORE_URL");
  // A secret's value cannot be read, so it counts as set.
  return Boolean(bindingIn(bindings, "RECORD_STORE") || (url && url.text?.trim() !== ""));
}

/** A store that is in use may serve paths and parameters of its own, which the setting would cut off. */
function chooseStrictness({ deployed, rehearsal, allowedChanges, vars, say }: Deployment): void {
  const live = bindingIn(deployed, STRICT);
  if (!live && !hasOutsideStore(deployed)) {
    vars[STRICT] = "true";
    say("   It is on: who may not read everything gets only the contract's paths and parameters.");
    say(`   To turn it off, deploy with --var ${STRICT}:false.`);
  } else if (live?.text && !rehearsal.keptTypes.includes(live.type) && !allowedChanges.includes(STRICT)) {
    // A configuration without keep_vars would drop what an earlier run set.
    vars[STRICT] = live.text;
  }
}

export const OUTSIDE_STORE_STEP: Step = {
  title: `Turn ${STRICT} on, unless the gateway has an outside store already`,
  applies: ({ postgres, rehearsal: { bindings } }) =>
    !postgres && hasOutsideStore(bindings) && !bindingIn(bindings, STRICT),
  run: async (deployment) => chooseStrictness(deployment),
};
