/** Works a result out once for each object, and keeps it for as long as that object lives. */
export function oncePer<Subject extends object, Result>(work: (subject: Subject) => Result) {
  const results = new WeakMap<Subject, Result>();
  return (subject: Subject): Result => {
    if (!results.has(subject)) results.set(subject, work(subject));
    return results.get(subject) as Result;
  };
}
