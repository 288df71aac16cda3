package io.pgwire.impl.query;

import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.exchange.Commands;
import java.util.List;
import java.util.function.Function;

/** Keeps an error in one of the client's own look-ups from failing the user's transaction. */
final class LookupSavepoint {
  private LookupSavepoint() {}

  /** Runs reads. In a transaction, a claim keeps its other calls out of the savepoint. */
  static <T> T around(
      ConnectionAccess access, Function<ConnectionAccess, T> reads, Deadline deadline) {
    if (!access.isInTransaction()) {
      return reads.apply(access);
    }
    ConnectionAccess alone = access.claim("a type lookup", null, deadline);
    alone.cleanUp(new Commands(List.of("SAVEPOINT pgwire_lookup")));
    boolean succeeded = false;
    try {
      T result = reads.apply(alone);
      succeeded = true;
      return result;
    } finally {
      Commands undo = new Commands(List.of("ROLLBACK TO pgwire_lookup", "RELEASE pgwire_lookup"));
      alone.cleanUp(undo);
      alone.release();
      if (!succeeded) {
        access.deadline().await(undo);
      }
    }
  }
}
