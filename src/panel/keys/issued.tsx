import { useState } from "preact/hooks";
import type { IssuedKey } from "../../client/index.ts";
import { Choice } from "../ui/fields.tsx";
import { Copyable, SecretDialog } from "../ui/secret.tsx";

interface Props {
  issued: Pick<IssuedKey, "key" | "scopes">;
  entity?: string;
  onClose(): void;
}

function snippetsFor({ key, scopes }: Props["issued"], entity?: string) {
  const [header, value] = scopes ? ["X-Public-Key", key] : ["Authorization", `Bearer ${key}`];
  const readsRecords = !scopes || scopes.includes("records:read");
  const path = readsRecords ? `entities${entity ? `/${entity}/records` : ""}` : "channels";
  const url = `${location.origin}/api/${path}`;
  return {
    curl: `curl -H "${header}: ${value}" \\\n  ${url}`,
    fetch: `const response = await fetch("${url}", {\n  headers: { "${header}": "${value}" },\n});\nconst { data } = await response.json();`,
  };
}

export function Issued({ issued, entity, onClose }: Props) {
  const [language, setLanguage] = useState<"curl" | "fetch">("curl");
  return (
    <SecretDialog title="Your new key" what="key" secret={issued.key} onClose={onClose}>
      <header class="card-head">
        <h3>Use it</h3>
        <Choice options={["curl", "fetch"]} value={language} onChange={setLanguage} />
      </header>
      <Copyable text={snippetsFor(issued, entity)[language]} what={`${language} snippet`} />
    </SecretDialog>
  );
}
