package io.pgwire.impl.bulk;

import io.pgwire.PgException;
import io.pgwire.impl.cache.DescribedStatement;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.connection.Failures;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.ServerStatement;
import io.pgwire.impl.exchange.Describe;
import java.util.List;

/**
 * Describes a typed COPY's query again before the commit. Binary COPY names no types, so a wrong
 * description would go unnoticed. Describing inside the transaction locks the tables; this catches
 * what that cannot, such as a cached description or a schema that was renamed into another's place.
 */
final class ColumnRecheck {
  private final ConnectionAccess access;
  private final DescribedStatement described;
  private final ServerStatement again;
  private final Describe describe;
  private boolean sent;

  ColumnRecheck(ConnectionAccess access, DescribedStatement described) {
    this.access = access;
    this.described = described;
    this.again = access.connection().statementNames().unnamed(described.sql.text(), List.of());
    this.describe = new Describe(List.of(again), false);
  }

  /** May be called while the COPY is unanswered, to save a round trip. */
  void send() {
    if (!sent) {
      sent = true;
      describe.setDeadline(access.deadline(), false);
      access.push(describe);
    }
  }

  void abandon() {
    access.abandon(describe);
  }

  /** Throws if the columns have changed. */
  void await() {
    send();
    Deadline deadline = access.deadline();
    if (!access.await(describe, deadline)) {
      throw Failures.of(describe, described.sql, -1, deadline);
    } else if (!again.columns().equals(described.prepared.columns())) {
      throw new PgException(
          "40001", "the columns changed while the COPY ran, so its rows are void; run it again");
    }
  }
}
