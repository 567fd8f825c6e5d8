/**
 * The members of `after` that differ from `before`. A form sends only these, so that one which has been open for a while
 * does not undo what somebody else changed meanwhile.
 */
export const changedFrom = <Values extends object>(before: Partial<Values>, after: Values): Partial<Values> =>
  Object.fromEntries(
    Object.entries(after).filter(
      ([name, value]) => JSON.stringify(value) !== JSON.stringify(before[name as keyof Values]),
    ),
  ) as Partial<Values>;

export const isEmpty = (changes: object): boolean => Object.values(changes).every((value) => value === undefined);
