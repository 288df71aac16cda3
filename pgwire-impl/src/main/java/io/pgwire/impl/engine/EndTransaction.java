package io.pgwire.impl.engine;

import io.pgwire.TransactionStatus;
import io.pgwire.impl.protocol.BackendMessage;
import io.pgwire.impl.protocol.BackendMessage.CommandComplete;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Frontend;
import io.pgwire.impl.protocol.ProtocolException;

/**
 * Commits or rolls back, if a transaction is open. It travels alone, so that what follows a
 * rollback is certain to run outside the transaction.
 */
public final class EndTransaction extends Exchange {
  private final boolean commit;
  private boolean committed;

  public EndTransaction(boolean commit) {
    this.commit = commit;
    holdBackOthers();
  }

  /** The server answers the COMMIT of a failed transaction with ROLLBACK, and no error. */
  public boolean committed() {
    return committed;
  }

  @Override
  boolean waitsForSilence() {
    return true;
  }

  @Override
  boolean isNeeded(TransactionStatus status) {
    return status != TransactionStatus.IDLE;
  }

  @Override
  void write(Buffer out) {
    Frontend.query(out, commit ? "COMMIT" : "ROLLBACK");
  }

  @Override
  void accept(BackendMessage message) {
    if (!(message instanceof CommandComplete complete)) {
      throw unexpected(message);
    }
    committed = complete.command().equals("COMMIT");
  }

  @Override
  void ready(TransactionStatus status) {
    if (!commit && status != TransactionStatus.IDLE) {
      throw new ProtocolException("a transaction is still open after ROLLBACK");
    }
  }
}
