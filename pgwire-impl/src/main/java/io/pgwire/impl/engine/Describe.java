package io.pgwire.impl.engine;

import io.pgwire.TransactionStatus;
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
  private final List<Prepared> statements;
  private int described;

  public Describe(List<Prepared> statements) {
    this.statements = statements;
  }

  @Override
  public boolean hasEffect() {
    return false;
  }

  @Override
  public long failedEntry() {
    return isBeginning() || described == statements.size() ? -1 : described;
  }

  @Override
  int weight() {
    return (int) Math.min(1 << 30, statements.stream().mapToLong(s -> s.sql.length()).sum());
  }

  @Override
  void writeBody(Buffer out) {
    for (Prepared statement : statements) {
      Frontend.parse(out, statement.name, statement.sql, List.of());
      Frontend.describeStatement(out, statement.name);
    }
    Frontend.sync(out);
  }

  @Override
  void acceptBody(BackendMessage message) {
    if (described == statements.size()) {
      throw unexpected(message);
    }
    switch (message) {
      case ParseComplete ignored -> {}
      case ParameterDescription inputs -> statements.get(described).parameterTypes = inputs.types();
      case RowDescription outputs -> statements.get(described++).columns = outputs.columns();
      case NoData ignored -> described++;
      default -> throw unexpected(message);
    }
  }

  @Override
  void ready(TransactionStatus status) {
    requireComplete(described == statements.size());
  }
}
