package io.pgwire.impl.exchange;

import static io.pgwire.impl.protocol.Frontend.UNNAMED;

import io.pgwire.TransactionStatus;
import io.pgwire.impl.engine.Exchange;
import io.pgwire.impl.engine.ExtendedExchange;
import io.pgwire.impl.engine.ServerStatement;
import io.pgwire.impl.protocol.BackendMessage;
import io.pgwire.impl.protocol.BackendMessage.NoData;
import io.pgwire.impl.protocol.BackendMessage.ParameterDescription;
import io.pgwire.impl.protocol.BackendMessage.ParseComplete;
import io.pgwire.impl.protocol.BackendMessage.RowDescription;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Frontend;
import java.util.List;

/** Parses statements and asks for their parameter and column types, without running them. */
public final class Describe extends ExtendedExchange {
  private static final String SAVEPOINT = "pgwire_describe";

  private final List<ServerStatement> statements;
  private final boolean inSavepoint;
  private boolean awaitsSavepoint;
  private int described;

  /**
   * Creates the exchange.
   *
   * @param inSavepoint whether to set a savepoint, so that after a failure {@link #undo} can save
   *     the transaction
   */
  public Describe(List<ServerStatement> statements, boolean inSavepoint) {
    this.statements = statements;
    this.inSavepoint = inSavepoint;
    this.awaitsSavepoint = inSavepoint;
  }

  /** Returns the exchange that recovers from an error in one of the statements. */
  public static Exchange undo() {
    return new Commands(List.of("ROLLBACK TO " + SAVEPOINT, "RELEASE " + SAVEPOINT));
  }

  @Override
  public boolean mayRunStatements() {
    return false;
  }

  /** Dozens of these could wait for one table's lock, and each would need a cancel of its own. */
  @Override
  protected boolean endsPooledFlight() {
    return true;
  }

  @Override
  public long failedIndex() {
    return isBeginning() || awaitsSavepoint || described == statements.size() ? -1 : described;
  }

  @Override
  protected int weight() {
    return (int) Math.min(1 << 30, statements.stream().mapToLong(s -> s.sql().length()).sum());
  }

  @Override
  protected void writeBody(Buffer out) {
    if (inSavepoint) {
      writeCommand(out, "SAVEPOINT " + SAVEPOINT);
    }
    for (ServerStatement statement : statements) {
      Frontend.parse(out, UNNAMED, statement.sql(), statement.parameterTypes());
      Frontend.describeStatement(out, UNNAMED);
    }
    if (inSavepoint) {
      writeCommand(out, "RELEASE " + SAVEPOINT);
    }
    Frontend.sync(out);
  }

  @Override
  protected void acceptBody(BackendMessage message) {
    if (inSavepoint && (awaitsSavepoint || described == statements.size())) {
      awaitsSavepoint &= !endsCommand(message);
      return;
    } else if (described == statements.size()) {
      throw unexpected(message);
    }
    switch (message) {
      case ParseComplete ignored -> {}
      case ParameterDescription inputs ->
          statements.get(described).setParameterTypes(inputs.types());
      case RowDescription outputs -> statements.get(described++).setColumns(outputs.columns());
      case NoData ignored -> described++;
      default -> throw unexpected(message);
    }
  }

  @Override
  protected void onReadyForQuery(TransactionStatus status) {
    requireComplete(described == statements.size());
  }
}
