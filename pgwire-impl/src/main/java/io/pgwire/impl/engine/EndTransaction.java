package io.pgwire.impl.engine;

import io.pgwire.TransactionStatus;
import io.pgwire.impl.protocol.BackendMessage;
import io.pgwire.impl.protocol.BackendMessage.CommandComplete;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Frontend;
import io.pgwire.impl.protocol.ProtocolException;

/**
 * Commits or rolls back, if a transaction is open. It is written only when nothing is in flight,
 * unless it is a {@link #pipelinedCommit}. Nothing is written behind it, so what follows a rollback
 * is certain to run outside the transaction.
 */
public final class EndTransaction extends Exchange {
  private final boolean commit;
  private boolean pipelined;
  private boolean committed;

  public EndTransaction(boolean commit) {
    this.commit = commit;
    holdBackOthers();
  }

  /**
   * Returns a COMMIT that follows unanswered statements. If one fails, the server answers ROLLBACK.
   * If the caller of one gives up while this is unsent, this is dropped.
   */
  public static EndTransaction pipelinedCommit() {
    EndTransaction commit = new EndTransaction(true);
    commit.pipelined = true;
    return commit;
  }

  public boolean isPipelined() {
    return pipelined;
  }

  /** The server answers the COMMIT of a failed transaction with ROLLBACK, and no error. */
  public boolean committed() {
    return committed;
  }

  @Override
  boolean waitsForQuiet() {
    return !pipelined;
  }

  @Override
  boolean isNeeded(TransactionStatus status) {
    return pipelined || status != TransactionStatus.IDLE;
  }

  @Override
  protected void write(Buffer out) {
    if (pipelined) {
      // Pgpool-II mixes up later answers if a Query follows extended messages that are unanswered.
      ExtendedExchange.writeCommand(out, "COMMIT");
      Frontend.sync(out);
    } else {
      Frontend.query(out, commit ? "COMMIT" : "ROLLBACK");
    }
  }

  @Override
  protected void accept(BackendMessage message) {
    if (pipelined
        && (message instanceof BackendMessage.ParseComplete
            || message instanceof BackendMessage.BindComplete)) {
      return;
    }
    if (!(message instanceof CommandComplete complete)) {
      throw unexpected(message);
    }
    committed = complete.command().equals("COMMIT");
    if (!committed) {
      commitInDoubt = false;
    }
  }

  @Override
  protected void onReadyForQuery(TransactionStatus status) {
    if (!commit && status != TransactionStatus.IDLE) {
      throw new ProtocolException("a transaction is still open after ROLLBACK");
    }
  }
}
