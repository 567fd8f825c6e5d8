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
  return (
    <>
      {page ? <a href={page}>{of.name}</a> : of.name}
      <small>{kindOf(of)}</small>
    </>
  );
}
