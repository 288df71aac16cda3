package io.pgwire.changes;

import static io.pgwire.spi.SqlStates.DUPLICATE_OBJECT;

import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.ServerMessage;
import io.pgwire.SqlState;
import io.pgwire.impl.protocol.Hints;
import io.pgwire.impl.protocol.ProtocolException;

/**
 * Tells the failures that pass from those that end a stream, and adds cures to the server's errors.
 */
final class Errors {
  static final String CONNECTION_FAILURE = "08006";
  static final String OBJECT_IN_USE = "55006";
  static final String CANNOT_CONNECT_NOW = "57P03";

  private static final String YOUNG_PUBLICATION =
      "The slot has changes from a time when the publication did not exist. If the stream has an older one, name only that until it has caught up and acknowledged, or add the tables to it. Otherwise create the publication, call dropSlot(), which discards what the slot holds, and start again with snapshot().";

  private Errors() {}

  /** Returns what unwinds the receiver when the stream is closed. No user sees it. */
  static PgException closed() {
    return new PgException(SqlState.CONNECTION_DOES_NOT_EXIST, "the stream is closed");
  }

  /**
   * Whether another consumer or a migration got in the way, so that even {@code open} tries again.
   */
  static boolean isContention(PgException failure) {
    return switch (failure.sqlState()) {
      case OBJECT_IN_USE, SqlState.SERIALIZATION_FAILURE, SqlState.DEADLOCK_DETECTED -> true;
      case DUPLICATE_OBJECT -> true; // another consumer has just created the slot
      default -> false;
    };
  }

  /**
   * Whether a new connection may do better: after a lost link, a lack of resources, a shutdown or a
   * cancel.
   */
  static boolean isTransient(PgException failure) {
    String state = failure.sqlState();
    return !(failure instanceof ProtocolException)
        && (state.startsWith("08")
            || state.startsWith("53")
            || state.startsWith("57")
            || isContention(failure));
  }

  /**
   * From PostgreSQL 18 on, a missing publication is only a warning, and its changes are skipped.
   */
  static boolean skipsChanges(ServerMessage notice) {
    return notice.routine().orElse("").equals("LoadPublications");
  }

  static PgServerException of(ServerMessage error) {
    boolean publication =
        skipsChanges(error)
            || error.routine().orElse("").matches("get_publication_oid|GetPublicationByName");
    return new PgServerException(
        publication ? Hints.add(error, YOUNG_PUBLICATION) : error, null, -1);
  }

  /** Returns what ended the receiver, to be thrown on a caller's thread. */
  static PgException forCaller(Throwable failure) {
    if (failure instanceof PgException known) {
      known.fillInStackTrace();
      return known;
    }
    return new PgException("XX000", "the change stream failed: " + failure, failure);
  }
}
