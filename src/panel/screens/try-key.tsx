import { useState } from "preact/hooks";
import type { Output } from "../../client/index.ts";
import { parseExact } from "../../rules/values.ts";
import { EntityNames } from "../access/entity-names.tsx";
import { kindOf, pageOf, withLocalTimes } from "../activity/words.ts";
import { type Exposure, exposureOf } from "../fields/exposure.ts";
import { ExposureReport } from "../fields/exposure-report.tsx";
import { gateway, useSession } from "../session.ts";
import { Input } from "../ui/fields.tsx";
import { type Entries, Form } from "../ui/form.tsx";
import { Page } from "../ui/page.tsx";
import { Badge, Empty, Notice } from "../ui/states.tsx";
import { Facts } from "../ui/table.tsx";
import { prettyJson } from "../values/exact.ts";

const SHOWN_HEADERS = [
  "X-RateLimit-Limit",
  "X-RateLimit-Remaining",
  "X-RateLimit-Reset",
  "Retry-After",
  "Cache-Status",
];

type Verdict = Output<"POST /api/activity/inspect">;

interface Trial {
  response: Response;
  body: { data?: { items?: object[] }; error?: { message: string } };
  exposure?: Exposure;
  verdict?: Verdict;
}

function TrueCause({ credential, cause }: Verdict) {
  const page = credential && pageOf(credential);
  return (
    <Notice tone="bad">
      <strong>{credential ? `${kindOf(credential)} refused` : "Refused"}:</strong> {withLocalTimes(cause ?? "")}. The
      caller is not told this. {page && <a href={page}>Open the key</a>}
    </Notice>
  );
}

function Result({ response, body, exposure, verdict }: Trial) {
  const headers = SHOWN_HEADERS.filter((name) => response.headers.has(name));
  return (
    <section class="card" aria-label="Answer" aria-live="polite">
      <header class="card-head">
        <h2>Answer</h2>
        <Badge tone={response.ok ? "good" : "bad"}>Status {response.status}</Badge>
      </header>
      {verdict?.cause ? <TrueCause {...verdict} /> : body.error && <Notice tone="warning">{body.error.message}</Notice>}
      {headers.length > 0 && (
        <Facts facts={Object.fromEntries(headers.map((name) => [name, response.headers.get(name)]))} />
      )}
      {response.ok && headers.length === 0 && <p class="muted">No limit headers: this credential has no limit.</p>}
      {exposure && <ExposureReport {...exposure} />}
      <pre>{prettyJson(body)}</pre>
    </section>
  );
}

export function TryKey() {
  const { api, me } = useSession();
  const [trial, setTrial] = useState<Trial>();

  // Not as the panel's own session: here a refusal is a result to show, and no reason to sign out.
  async function send({ text }: Entries) {
    setTrial(undefined);
    const credential = text("credential").trim();
    const caller = gateway.with({ credential, tenant: me.tenant?.slug });
    const params = { entity: text("entity").trim() };
    const response = await caller.response("GET /api/entities/{entity}/records", { params });
    const body: Trial["body"] = await response
      .text()
      .then(parseExact)
      .catch(() => ({}));
    const exposure = response.ok ? await exposureOf(api, caller, params.entity, body.data?.items ?? []) : undefined;
    // The answer is worth showing even if its cause cannot be had.
    const verdict =
      response.status === 401
        ? await api.call("POST /api/activity/inspect", { body: { credential } }).catch(() => undefined)
        : undefined;
    setTrial({ response, body, exposure, verdict });
  }

  return (
    <Page
      title="Try a key"
      lead="Send a real request, and see exactly what this caller gets. It counts against the key's limits."
    >
      <div class="toolbar">
        <Form submit="Send request" onSubmit={send}>
          <Input label="Key or token" name="credential" type="password" placeholder="fyso_pk_…" required />
          <Input label="Entity" name="entity" list="entities" placeholder="products" required />
          <EntityNames id="entities" />
        </Form>
      </div>
      {trial ? (
        <Result {...trial} />
      ) : (
        <Empty title="No request yet">The status, the limit and cache headers and the fields will appear here.</Empty>
      )}
    </Page>
  );
}
