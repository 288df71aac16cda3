package io.pgwire.impl.exchange;

import io.pgwire.TransactionStatus;
import io.pgwire.impl.engine.ExtendedExchange;
import io.pgwire.impl.protocol.BackendMessage;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Frontend;
import java.util.List;

/** Runs statements of the client's own, such as LISTEN, that have no parameters and no rows. */
public final class Commands extends ExtendedExchange {
  private final List<String> statements;
  private int completed;
  private Runnable whenEnded = () -> {};

  /** With no statement this is a bare Sync, which serves as a ping. */
  public Commands(List<String> statements) {
    this.statements = statements;
  }

  /** Sets what to do on any end, before submitting. It must not block. */
  public void whenEnded(Runnable action) {
    whenEnded = action;
  }

  @Override
  protected void onEnded() {
    whenEnded.run();
  }

  @Override
  protected void writeBody(Buffer out) {
    statements.forEach(sql -> writeCommand(out, sql));
    Frontend.sync(out);
  }

  @Override
  protected void acceptBody(BackendMessage message) {
    completed += endsCommand(message) ? 1 : 0;
  }

  @Override
  protected void onReadyForQuery(TransactionStatus status) {
    requireComplete(completed == statements.size());
  }
}
