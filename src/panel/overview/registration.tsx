import { Warnings } from "../ui/warnings.tsx";

export const RegistrationWarnings = ({ warnings }: { warnings: string[] }) => (
  <section class="titled" aria-label="Open to anybody who registers">
    <h2>Open to anybody who registers</h2>
    <Warnings of={warnings} />
    <p>
      <a href="#/settings">Review the settings</a>
    </p>
  </section>
);
