package io.pgwire.impl.query;

import io.pgwire.PgException;
import io.pgwire.Row;
import io.pgwire.impl.cache.DescribedStatement;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.exchange.BoundStatement;
import io.pgwire.impl.jit.NotInlined;
import io.pgwire.impl.row.RowReader;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One run of a single query: it finds the statement, encodes the arguments and keeps the reply. The
 * server sends every row, of which the client keeps {@code rowsToKeep} and counts the rest. Like
 * any {@link Execution}, it is used by one thread at a time.
 */
public final class QueryExecution<T extends @Nullable Object> extends Execution {
  /** As {@code rowsToKeep}: all rows, which will be read just once, as a list. */
  public static final int ONE_LIST = -1;

  public static final int NO_ROWS = 0;
  public static final int FIRST_ROW = 1;

  private QuerySpec<T> query;
  private final int rowsToKeep;
  private @Nullable DescribedStatement statement;
  private @Nullable BoundStatement bound;
  private boolean usedCache;

  public QueryExecution(QuerySpec<T> query, int rowsToKeep, Deadline deadline) {
    super(deadline);
    this.query = query;
    this.rowsToKeep = rowsToKeep;
  }

  /** Runs a query of the client's own, such as a look-up in the catalog. */
  public static List<Row> select(
      ConnectionAccess access, String sql, Object argument, Deadline deadline) {
    return selectWith(access, sql, deadline, argument);
  }

  static List<Row> selectWith(
      ConnectionAccess access, String sql, Deadline deadline, Object... arguments) {
    QuerySpec<Row> query = new QuerySpec<>(sql, sql, arguments, RowMapping.ROWS);
    QueryExecution<Row> execution = new QueryExecution<>(query, BoundStatement.ALL_ROWS, deadline);
    execution.isLookUp = true;
    execution.run(access);
    return execution.result().list();
  }

  /** Sends the query if that needs no round trip first, and returns whether it did. */
  boolean trySend(ConnectionAccess access) {
    DescribedStatement cached =
        StatementPreparer.cachedWithoutComposites(access, query.source, query.arguments);
    if (cached == null) {
      return false;
    }
    BoundStatement first;
    try {
      first = encode(access, cached);
    } catch (PgException misfit) {
      return false; // the usual way describes it anew, or reports this
    }
    usedCache = true;
    if (access.isInTransaction() && !deadline.isSet()) {
      keepOffStandbys(0);
    }
    blocks = false;
    send(access, first, false);
    return true;
  }

  /** Whether it is queued, and only an error of the server can still fail it. */
  boolean needsOnlyTheServer() {
    return sentSql() != null && !deadline.isSet() && !statement(0).layout.dependsOnSession();
  }

  boolean keepsRows() {
    return rowsToKeep != NO_ROWS;
  }

  /** Protects arguments that may be encoded, or encoded again, after the caller has moved on. */
  void freezeArguments() {
    query = query.frozen();
  }

  public StatementResult<T> result() {
    return new StatementResult<>(bound(0), layout(0), query.mapping);
  }

  /** Returns the reader for the rows, once the first has arrived. */
  RowReader<T> reader(ConnectionAccess access) {
    return ResultTypes.areKnown(statement(0), bound(0))
        ? query.mapping.reader(statement(0).layout)
        : ResultTypes.of(access, statement(0), bound(0), access.deadline()).reader(query.mapping);
  }

  @Override
  @NotInlined
  void attempt(ConnectionAccess access, boolean useCache) {
    DescribedStatement cached =
        useCache ? StatementPreparer.cached(access, query.source, query.arguments) : null;
    send(
        access,
        cached == null ? bind(access, useCache) : bind(access, cached, true),
        cached != null);
    await(access, () -> true);
  }

  void send(ConnectionAccess access, boolean useCache) {
    blocks = false;
    send(access, bind(access, useCache), false);
  }

  /** Prepares the statement unless it is cached, and encodes the arguments. */
  BoundStatement bind(ConnectionAccess access, boolean useCache) {
    Arguments.refuseQuestionMarks(query.sql, query.arguments);
    StatementPreparer preparer = new StatementPreparer(access, useCache);
    DescribedStatement found = preparer.statement(query.source, query.arguments, deadline);
    return bind(access, found, preparer.usedCache());
  }

  private BoundStatement bind(
      ConnectionAccess access, DescribedStatement described, boolean cached) {
    usedCache = cached;
    try {
      return encode(access, described);
    } catch (PgException failure) {
      throw misfit(failure);
    }
  }

  @NotInlined
  private BoundStatement encode(ConnectionAccess access, DescribedStatement described) {
    access.policy().checkSequenceState(described.sql);
    statement = described;
    bound =
        rowsToKeep == ONE_LIST
                && query.mapping.onlyDecodes()
                && !described.layout.dependsOnSession()
            ? described.bind(query.arguments, query.mapping.reader(described.layout))
            : query.bind(described, rowsToKeep == ONE_LIST ? BoundStatement.ALL_ROWS : rowsToKeep);
    return bound;
  }

  @Override
  int size() {
    return 1;
  }

  @Override
  @Nullable Object[] arguments(int index) {
    return query.arguments;
  }

  @Override
  DescribedStatement statement(int index) {
    return Objects.requireNonNull(statement);
  }

  @Override
  BoundStatement bound(int index) {
    return Objects.requireNonNull(bound);
  }

  @Override
  boolean usedCache() {
    return usedCache;
  }

  @Override
  int reportedIndex(int index) {
    return -1;
  }

  @Override
  public String singleQuerySql() {
    return query.sql;
  }
}
