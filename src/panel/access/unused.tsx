/** What a viewer has stored but cannot use. It would apply again to a member, so it is neither hidden nor dropped. */
export const Unused = ({ names, onRemove }: { names: string[]; onRemove(): void }) =>
  names.length > 0 ? (
    <small class="unused">
      Kept, but without effect for a viewer: {names.join(", ")}.{" "}
      <button type="button" class="link" aria-label={`Remove ${names.join(", ")}`} onClick={onRemove}>
        Remove
      </button>
    </small>
  ) : null;
