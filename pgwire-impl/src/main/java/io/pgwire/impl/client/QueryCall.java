package io.pgwire.impl.client;

import io.pgwire.PgException;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.Step;
import io.pgwire.impl.types.RowReader;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** One run of a query. */
final class QueryCall<T extends @Nullable Object> extends Call {
  /** As {@code rowsToKeep}: all rows, which will be read just once, as a list. */
  static final int ONE_LIST = -1;

  private Request<T> query;
  private final int rowsToKeep;
  private @Nullable Statement statement;
  private @Nullable Step step;
  private boolean usedCache;

  QueryCall(Request<T> query, int rowsToKeep, Deadline deadline) {
    super(deadline);
    this.query = query;
    this.rowsToKeep = rowsToKeep;
  }

  /** Sends the query if that needs no round trip first, and returns whether it did. */
  boolean trySend(Session session) {
    Step bound = bindCached(session, session.cached(query.sql, query.arguments));
    if (bound == null) {
      return false;
    }
    send(session, bound, false);
    return true;
  }

  /** Whether it has been queued, cannot time out, and will ask nothing more of the connection. */
  boolean needsOnlyTheServer() {
    return sentSql() != null && !deadline.isSet() && !statement(0).layout.dependsOnSession();
  }

  /** Protects arguments that may be encoded, or encoded again, after the caller has moved on. */
  void freezeArguments() {
    query = query.frozen();
  }

  StatementResult<T> result() {
    return new StatementResult<>(step(0), layout(0), query.mapping);
  }

  /** Returns the reader for the rows, once the first has arrived. */
  RowReader<T> reader(Session session) {
    return ResultTypes.areKnown(statement(0), step(0))
        ? query.mapping.reader(statement(0).layout)
        : ResultTypes.of(session, statement(0), step(0), session.deadline()).reader(query.mapping);
  }

  @Override
  public void run(Session session) {
    do {
      Statement cached = isFirstTry() ? session.cachedUnchecked(query.sql, query.arguments) : null;
      Step bound = bindCached(session, cached);
      send(session, bound == null ? bind(session) : bound, bound != null);
    } while (!await(session, () -> true));
  }

  void send(Session session) {
    send(session, bind(session), false);
  }

  /** Prepares the statement unless it is cached, and encodes the arguments. */
  Step bind(Session session) {
    Statement cached = session.cached(query.sql, query.arguments);
    Step bound = bindCached(session, cached);
    if (bound != null) {
      return bound;
    }
    if (query.arguments.length > 0 && query.sql.contains("?") && !query.sql.contains("$")) {
      throw new PgException("07001", "parameters are written $1, $2 and so on, and not ?");
    }
    Preparation preparation = new Preparation(session, cached == null);
    Statement found = preparation.statement(query.sql, query.arguments, deadline);
    if (preparation.usedCache()) {
      bound = bindCached(session, found);
      if (bound != null) {
        return bound;
      }
      found = new Preparation(session, false).statement(query.sql, query.arguments, deadline);
    }
    return bind(session, found, false);
  }

  private @Nullable Step bindCached(Session session, @Nullable Statement cached) {
    if (cached == null) {
      return null;
    }
    try {
      return bind(session, cached, true);
    } catch (PgException misfit) {
      return null; // it may fit after a migration; if not, the second try reports it
    }
  }

  private Step bind(Session session, Statement described, boolean cached) {
    session.policy.checkSequenceState(described.sql);
    statement = described;
    usedCache = cached;
    step =
        rowsToKeep == ONE_LIST
                && query.mapping.onlyDecodes()
                && !described.layout.dependsOnSession()
            ? described.bind(query.arguments, query.mapping.reader(described.layout))
            : query.bind(described, rowsToKeep == ONE_LIST ? Step.ALL_ROWS : rowsToKeep);
    return step;
  }

  @Override
  int size() {
    return 1;
  }

  @Override
  @Nullable Object[] arguments(int entry) {
    return query.arguments;
  }

  @Override
  Statement statement(int entry) {
    return Objects.requireNonNull(statement);
  }

  @Override
  Step step(int entry) {
    return Objects.requireNonNull(step);
  }

  @Override
  boolean usedCache() {
    return usedCache;
  }

  @Override
  int label(int entry) {
    return -1;
  }

  @Override
  public String text() {
    return query.sql;
  }
}
