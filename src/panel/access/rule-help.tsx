const EXAMPLES = [
  ["published == true", "Compare with ==, !=, >, >=, < or <="],
  ["status in ('new', 'paid')", "One of these. Text goes in quotes"],
  ["'sale' in tags", "A member of an array"],
  ["stock > 0 and not (tag == null)", "Join with and, or, not and parentheses"],
  ["customerId == $currentUser", "The user's id. $currentTenant is the tenant's"],
  ["email == $currentUser.email", "The user's email address, once it is verified"],
  ["team == $currentUser.metadata.team", "A value from the user's metadata"],
];

export const RuleHelp = () => (
  <div class="rule-help">
    <dl>
      {EXAMPLES.map(([example, meaning]) => (
        <div key={example}>
          <dt class="mono">{example}</dt>
          <dd class="muted">{meaning}</dd>
        </div>
      ))}
    </dl>
    <small>
      Types are strict: '5' is not 5. A variable with no value, such as $currentUser for a key, switches its grant off.
      On create, each field == value that the whole rule requires is filled in.
    </small>
  </div>
);
