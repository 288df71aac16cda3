package io.pgwire.impl.query;

import static io.pgwire.spi.SqlStates.INTERNAL_ERROR;

import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.connection.Failures;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.ServerStatement;
import io.pgwire.impl.engine.StatementNames;
import io.pgwire.impl.exchange.Describe;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.sql.Sql.Trait;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Sends Parse and Describe for one caller, who may try several declarations in turn. In a
 * transaction each try has a savepoint, and no other call gets in until this is closed.
 */
final class Describer implements AutoCloseable {
  /** The server's refusal of the statement at an index. */
  record Rejection(int index, PgServerException error) {}

  private final Deadline deadline;
  private ConnectionAccess access;
  private boolean claimed;
  private boolean mustUndo;

  Describer(ConnectionAccess access, Deadline deadline) {
    this.access = access;
    this.deadline = deadline;
  }

  /**
   * Describes statements in one round trip, up to the first that the server refuses. A refusal that
   * the caller throws leaves the transaction failed, as any error does.
   *
   * @param sqls what each statement stands for in an error
   * @return null if all were described
   */
  @Nullable Rejection describe(List<ServerStatement> statements, List<Sql> sqls) {
    boolean inSavepoint =
        access.isInTransaction() && sqls.stream().anyMatch(Describer::mayBeRetried);
    if (inSavepoint && !claimed) {
      access = access.claim("a new statement", null, deadline);
      claimed = true;
    }
    Describe describe = new Describe(statements, inSavepoint);
    describe.setDeadline(deadline, false); // it may wait for a lock
    describe.setAwaitedAtOnce();
    if (access.isPooled() && !access.isInTransaction()) {
      describe.setRepeatable();
    }
    undoRefusal().submit(describe, deadline);
    if (access.await(describe, deadline)) {
      return null;
    }
    int failed = describe.error() == null ? -1 : (int) describe.failedIndex();
    PgException failure = Failures.of(describe, failed < 0 ? null : sqls.get(failed), -1, deadline);
    if (failed >= 0 && failure instanceof PgServerException error && isAboutTheSql(error)) {
      mustUndo = inSavepoint;
      return new Rejection(failed, error);
    }
    throw failure;
  }

  StatementNames names() {
    return access.connection().statementNames();
  }

  Deadline deadline() {
    return deadline;
  }

  /** Rolls back to the savepoint if the last try was refused, and returns the access. */
  ConnectionAccess undoRefusal() {
    if (mustUndo) {
      mustUndo = false;
      access.run(Describe.undo(), null, deadline);
    }
    return access;
  }

  @Override
  public void close() {
    if (claimed) {
      access.release();
    }
  }

  /**
   * Whether a refusal could lead to another try. A utility statement without parameters gets no
   * savepoint, since it may be a ROLLBACK TO in a failed transaction.
   */
  private static boolean mayBeRetried(Sql sql) {
    return !sql.has(Trait.UTILITY) || !sql.parameters().isEmpty();
  }

  /**
   * Whether the server refused the SQL itself. A lock timeout, say, tells nothing about the types.
   */
  private static boolean isAboutTheSql(PgServerException error) {
    String state = error.sqlState();
    return state.startsWith("42")
        || state.startsWith("22")
        || state.startsWith("0A")
        || state.equals(INTERNAL_ERROR);
  }
}
