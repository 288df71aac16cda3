package io.pgwire.changes;

import io.pgwire.PgException;

/**
 * The slot cannot give all the changes that are due: it was dropped, invalidated or moved on, or
 * the server is another one. Trying again from the same position does not help. Drop the slot, and
 * rebuild the sink from a snapshot. The state is 55000.
 */
public final class SlotLostException extends PgException {
  private static final long serialVersionUID = 1;

  SlotLostException(String slot, String problem) {
    this(slot, problem, "Changes may be missing");
  }

  /** The last argument says when the cure is needed. */
  SlotLostException(String slot, String problem, String verdict) {
    super(
        "55000",
        "replication slot \"%s\" %s. %s: call dropSlot(), forget any stored position, and start again with snapshot()"
            .formatted(slot, problem, verdict));
  }
}
