package io.pgwire.impl.connection;

import io.pgwire.PgException;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.EndTransaction;
import io.pgwire.impl.engine.TransactionBlock;
import io.pgwire.impl.exchange.Commands;
import io.pgwire.impl.sql.Sql;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * The transaction that makes a call of several round trips atomic, such as a stream or a typed
 * COPY. It is the user's if the call was made in one. Otherwise it is the call's own, has the
 * connection claimed, and ends with {@link #commit} or {@link #rollBack}.
 */
public final class CallTransaction {
  private final ConnectionAccess access;
  private final String purpose;
  private final boolean own;
  private final AtomicBoolean ended = new AtomicBoolean();

  private CallTransaction(ConnectionAccess access, String purpose, boolean own) {
    this.access = access;
    this.purpose = purpose;
    this.own = own;
  }

  /** Joins the transaction that an access is in, or else begins one. */
  public static CallTransaction on(ConnectionAccess access, String purpose, Deadline deadline) {
    return access.isInTransaction()
        ? new CallTransaction(access, purpose, false)
        : new CallTransaction(
            access.claim(purpose, new TransactionBlock("BEGIN"), deadline), purpose, true);
  }

  /** Begins a transaction on a source that is not in one. */
  public static CallTransaction begin(ConnectionSource source, String purpose, Deadline deadline) {
    return new CallTransaction(
        source.claim(purpose, new TransactionBlock("BEGIN"), deadline), purpose, true);
  }

  /** Takes over the transaction that an exchange has left open on a claimed access. */
  public static CallTransaction adopt(ConnectionAccess claimed, String purpose, Deadline deadline) {
    return new CallTransaction(
        claimed.claim(purpose, TransactionBlock.alreadyOpen(), deadline), purpose, true);
  }

  /** Returns where the call's statements go. */
  public ConnectionAccess access() {
    return access;
  }

  public boolean isOwn() {
    return own;
  }

  /**
   * Commits the call's own transaction, or rolls it back and throws. The user's is left as it is.
   *
   * @param sql what an error of the commit is reported for, if anything
   */
  public void commit(@Nullable Sql sql, Deadline deadline) {
    if (!tryCommit(sql, deadline)) {
      throw new PgException("25P02", purpose + " was rolled back, because a statement had failed");
    }
  }

  /** Like {@link #commit}, but returns false if the transaction had failed earlier. */
  public boolean tryCommit(@Nullable Sql sql, Deadline deadline) {
    if (!own) {
      return true;
    }
    EndTransaction commit = new EndTransaction(true);
    boolean committed = false;
    try {
      access.run(commit, sql, deadline);
      committed = commit.committed();
      return committed;
    } finally {
      if (!committed) {
        rollBack(false);
      } else if (ended.compareAndSet(false, true)) {
        access.changes().onTransactionEnd();
        access.release();
      }
    }
  }

  /**
   * Ends the call without a commit. Does nothing if it has ended.
   *
   * @param partial whether part of the call has run, which the user's transaction must then be kept
   *     from committing
   */
  public void rollBack(boolean partial) {
    if (!ended.compareAndSet(false, true)) {
      return;
    }
    if (own) {
      access.rollBackAndRelease();
    } else if (partial) {
      access.cleanUp(
          new Commands(
              List.of(
                  "DO $$BEGIN RAISE EXCEPTION '"
                      + purpose
                      + " failed after part of it had run'; END$$")));
    }
  }
}
