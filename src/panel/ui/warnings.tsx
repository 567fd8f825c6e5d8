import { inPlainWords } from "../format.ts";
import { Notice } from "./states.tsx";

/** The `warnings` of an answer. */
export const Warnings = ({ of }: { of: string[] }) => (
  <>
    {of.map((warning) => (
      <Notice key={warning} tone="warning">
        {inPlainWords(warning)}
      </Notice>
    ))}
  </>
);
