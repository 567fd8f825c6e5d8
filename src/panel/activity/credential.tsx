import { formatEmail } from "../format.ts";
import { type Credential, kindOf, pageOf } from "./words.ts";

export function CredentialName({ of }: { of: Credential }) {
  if (!of.name) {
    const isDeleted = of.id && of.kind !== "operator";
    return (
      <>
        {of.kind === "user" && !of.id ? "All users" : kindOf(of)}
        {isDeleted && <small>Deleted</small>}
      </>
    );
  }
  const page = pageOf(of);
  const name = formatEmail(of.name);
  return (
    <>
      {page ? <a href={page}>{name}</a> : name}
      <small>{kindOf(of)}</small>
    </>
  );
}
