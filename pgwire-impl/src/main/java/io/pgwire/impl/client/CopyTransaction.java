package io.pgwire.impl.client;

import io.pgwire.PgException;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.Describe;
import io.pgwire.impl.engine.EndTransaction;
import io.pgwire.impl.engine.Prepared;
import io.pgwire.impl.engine.TransactionBlock;
import java.util.List;

/**
 * The transaction around a typed COPY: the user's, or else one of its own. Binary COPY names no
 * types, so a wrong description would go unnoticed. Describing inside the transaction locks the
 * tables, which keeps the description true until the COPY has run.
 */
final class CopyTransaction {
  final Session session;
  private final boolean own;

  /** Begins on a session that has its connection alone, and that the caller releases last. */
  CopyTransaction(Session claimed) {
    this.own = claimed.block == null;
    this.session =
        own ? claimed.claim("a COPY", new TransactionBlock("BEGIN"), claimed.deadline()) : claimed;
  }

  boolean isOwn() {
    return own;
  }

  /** Describes a query anew, whatever the cache holds. */
  Statement describe(String query) {
    return session.prepare(query, session.deadline());
  }

  /** Catches what no lock prevents, such as a schema that was renamed into another's place. */
  final class Recheck {
    private final Statement described;
    private final Prepared again;
    private final Describe describe;
    private boolean sent;

    Recheck(Statement described) {
      this.described = described;
      this.again = session.link.engine.statements().unnamed(described.sql.text(), List.of());
      this.describe = new Describe(List.of(again), false);
    }

    /** May be called while the COPY is unanswered, to save a round trip. */
    void send() {
      if (!sent) {
        sent = true;
        describe.limit(session.deadline(), false);
        session.line.push(describe);
      }
    }

    void await() {
      send();
      Deadline deadline = session.deadline();
      if (!session.await(describe, deadline)) {
        throw Failures.of(describe, described.sql, -1, deadline);
      } else if (!again.columns().equals(described.prepared.columns())) {
        throw new PgException(
            "40001", "the columns changed while the COPY ran, so its rows are void; run it again");
      }
    }
  }

  /** If this throws, {@link #abandon} must follow. */
  void commit() {
    if (own) {
      EndTransaction commit = new EndTransaction(true);
      session.run(commit, null, session.deadline());
      if (!commit.committed()) {
        throw new PgException("25P02", "the COPY was rolled back, because its transaction failed");
      }
      session.release();
    }
  }

  /**
   * Ends without a commit.
   *
   * @param partial whether rows were written that the user's transaction must not commit
   */
  void abandon(boolean partial) {
    if (own) {
      session.rollBackAndRelease();
    } else if (partial) {
      session.failTransaction("a COPY");
    }
  }
}
