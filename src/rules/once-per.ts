/** Memoises a function of one object. Each result is kept for as long as its object lives. */
export function oncePer<Subject extends object, Result>(work: (subject: Subject) => Result) {
  const results = new WeakMap<Subject, Result>();
  return (subject: Subject): Result => {
    if (!results.has(subject)) results.set(subject, work(subject));
    return results.get(subject) as Result;
  };
}
