import { Notice } from "../ui/states.tsx";
import type { Exposure } from "./exposure.ts";

const Paths = ({ heading, label, paths }: { heading: string; label: string; paths: string[] }) => (
  <>
    <h3>{heading}</h3>
    {paths.length === 0 ? (
      <p class="muted">None</p>
    ) : (
      <ul class="inline chips" aria-label={label}>
        {paths.map((path) => (
          <li key={path}>{path}</li>
        ))}
      </ul>
    )}
  </>
);

export const ExposureReport = ({ isComplete, shown, hidden, unconfirmed, rowRules, warnings }: Exposure) => (
  <>
    {warnings.map((warning) => (
      <Notice key={warning} tone="warning">
        {warning}
      </Notice>
    ))}
    {isComplete ? (
      <>
        <Paths heading="Fields that this caller gets" label="Fields" paths={shown} />
        <Paths heading="Hidden from this caller" label="Hidden" paths={hidden} />
      </>
    ) : (
      <>
        <Notice tone="warning">
          The entity's fields or this caller's rules could not be listed, so only the records below were checked. Other
          records may show more fields, and a misspelt hidden field would go unnoticed.
        </Notice>
        <Paths heading="Fields in this answer" label="Fields" paths={shown} />
      </>
    )}
    {unconfirmed.length > 0 && (
      <Paths heading="Hidden by a rule, but not confirmed" label="Not confirmed" paths={unconfirmed} />
    )}
    {rowRules.map((rule) => (
      <p key={rule} class="muted">
        A grant applies only to rows where <code>{rule}</code>
      </p>
    ))}
  </>
);
