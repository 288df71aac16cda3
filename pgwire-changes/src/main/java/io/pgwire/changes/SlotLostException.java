package io.pgwire.changes;

import io.pgwire.PgException;

/**
 * The slot cannot give all the changes that follow what this stream or its sink has had. {@link
 * #needsRebuild} tells what to do. The state is 55000.
 */
public final class SlotLostException extends PgException {
  private static final long serialVersionUID = 1;
  private static final String REBUILD =
      "call dropSlot(), which discards what the slot still holds, forget any stored position, and start again with snapshot()";

  /** Whether reopening comes first. */
  private final boolean mayBeHarmless;

  private SlotLostException(String slot, String problem, String cure, boolean mayBeHarmless) {
    super("55000", "replication slot \"%s\" %s. %s".formatted(slot, problem, cure));
    this.mayBeHarmless = mayBeHarmless;
  }

  static SlotLostException rebuild(String slot, String problem) {
    return new SlotLostException(slot, problem, "Changes may be missing: " + REBUILD, false);
  }

  /** Takes a cure that keeps the slot, but that a person must choose. */
  static SlotLostException rebuild(String slot, String problem, String gentlerCure) {
    return new SlotLostException(slot, problem, gentlerCure + ". Otherwise " + REBUILD, false);
  }

  /** Takes the case in which nothing is missing, as in "another instance has had the slot". */
  static SlotLostException reopen(String slot, String problem, String harmlessCase) {
    String cure =
        "If %s, nothing is missing: open the stream again, from the position that the sink has now if it stores one. Only otherwise, %s"
            .formatted(harmlessCase, REBUILD);
    return new SlotLostException(slot, problem, cure, true);
  }

  /**
   * Returns true if opening the stream again would fail too, or leave the sink wrong. Drop the
   * slot, and rebuild the sink from a snapshot.
   *
   * <p>Returns false after what is usually harmless, such as a hand-over between two instances.
   * Open the stream again, with the position that the sink has stored by now. If that is the same
   * position and this is thrown again, the sink is behind its slot, as after a restore.
   */
  public boolean needsRebuild() {
    return !mayBeHarmless;
  }
}
