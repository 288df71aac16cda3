package io.pgwire.impl.pool;

import static io.pgwire.SqlState.QUERY_CANCELED;

import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.impl.cache.BoundedMap;
import io.pgwire.impl.cache.SchemaCache;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.Exchange;
import io.pgwire.impl.engine.ServerHabits;
import io.pgwire.impl.engine.StallDetector;
import io.pgwire.impl.pool.PoolSettings.PoolPipelining;
import io.pgwire.impl.query.Execution;
import io.pgwire.impl.query.QueryExecution;
import io.pgwire.impl.query.Retry;
import io.pgwire.impl.sql.Sql;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Decides whether a pooled call may share a connection. It keeps the {@link StatementTrust} of each
 * read that the pool has run, and with pool_pipelining=all of other statements too, in bounded
 * memory. Any thread may use it, and it takes no lock.
 */
final class SharingPolicy {
  private static final int MAX_COUNT = 2048;
  private static final int MAX_LENGTH = 16 * 1024;

  /** A connection gives a look-up back for as long as its cancel lasts, at each tick. */
  private static final int MAX_LOOKUPS = 50;

  private final PoolPipelining pipelining;
  private final boolean readsShareTransaction;
  private final SchemaCache schema;
  private final ServerHabits habits;
  private final BoundedMap<String, StatementTrust> bySql =
      new BoundedMap<>(MAX_COUNT, StatementTrust::isTrustedRead);

  SharingPolicy(
      PoolPipelining pipelining,
      boolean readsShareTransaction,
      SchemaCache schema,
      ServerHabits habits) {
    this.habits = habits;
    this.pipelining = pipelining;
    this.readsShareTransaction = readsShareTransaction;
    this.schema = schema;
  }

  /**
   * Returns the trust of a query's SQL; null if none is kept, and for a pipeline, which has no one
   * text.
   */
  @Nullable StatementTrust trustOf(@Nullable String text) {
    return text == null ? null : bySql.get(text);
  }

  /** A write with a timeout needs an idle connection, or it could start after its deadline. */
  Router.Need need(@Nullable StatementTrust trust, Deadline deadline) {
    if (trust == null || habits.mixesUpAnswers()) {
      return Router.Need.CLAIM;
    } else if (trust.isTrustedRead()) {
      return Router.Need.TRUSTED_READ;
    }
    return pipelining == PoolPipelining.ALL && !trust.isSlowOrUtility() && !deadline.isSet()
        ? Router.Need.IDLE_OR_SHARED
        : Router.Need.CLAIM;
  }

  /** Returns how a call that got a shared connection is kept apart from its neighbours. */
  Exchange.Sharing sharing(Router.Need need, Deadline deadline) {
    if (need != Router.Need.TRUSTED_READ) {
      return Exchange.Sharing.OWN_SYNC;
    }
    return readsShareTransaction && !deadline.isSet()
        ? Exchange.Sharing.SAME_TRANSACTION
        : Exchange.Sharing.FENCED;
  }

  /**
   * Adds a run to its statement's trust.
   *
   * @param access where the catalog may be asked about the statement's functions; null if the call
   *     failed
   */
  void recordRun(
      Execution execution, @Nullable StatementTrust known, @Nullable ConnectionAccess access) {
    if (access != null && execution.outlivedACancel()) {
      requireNoCancelHandler(access, execution.deadline);
    }
    Sql sql =
        execution.singleQuerySql() == null || pipelining == PoolPipelining.OFF
            ? null
            : execution.sentSql();
    if (sql == null
        || (pipelining == PoolPipelining.READS && !sql.onlyReads())
        || execution.mayLookUpTypes()) {
      return;
    }
    StatementTrust trust = known == null ? start(sql) : known;
    if (execution.wasCulprit()) {
      execution.stalledAFlight = true;
      trust.distrust();
      return;
    } else if (execution.stalledAFlight
        && access != null
        && !StallDetector.isStall(execution.overrun())) {
      habits.noteFalseAlarm();
    }
    trust.add(execution.overrun());
    if (access != null && trust.needsFunctionLookup()) {
      try {
        trust.lookUpFunctions(names -> mayHaveUnfitFunction(access, names, execution.deadline));
      } catch (PgException unanswered) {
        // The call itself has succeeded.
      }
    }
  }

  private StatementTrust start(Sql sql) {
    Supplier<StatementTrust> start = () -> new StatementTrust(sql, schema);
    return sql.text().length() <= MAX_LENGTH ? bySql.get(sql.text(), start) : start.get();
  }

  /**
   * Most often such a cancel has come too late. But a function that was made after the read had
   * earned its trust may have caught it, and given another result.
   */
  private void requireNoCancelHandler(ConnectionAccess access, Deadline deadline) {
    boolean found;
    try {
      found =
          Retry.run(
              () -> hasUnfitFunction(access, Set.of(), deadline),
              (failure, attempt) -> Exchange.wasReturnedToPool(failure) && attempt < MAX_LOOKUPS);
    } catch (PgException unanswered) {
      return; // the catalog's last word stands
    }
    if (found) {
      schema.changed();
      throw new PgException(
          QUERY_CANCELED,
          "the pool cancelled a stalled read, and a new function that handles query_canceled may have changed this"
              + " read's result; run it again, as the pool now shares no reads",
          null,
          true);
    }
  }

  private boolean mayHaveUnfitFunction(
      ConnectionAccess access, Set<String> names, Deadline deadline) {
    try {
      // In a read-only session a volatile function cannot write.
      return hasUnfitFunction(access, readsShareTransaction ? Set.of() : names, deadline);
    } catch (PgServerException refused) {
      return true;
    }
  }

  /**
   * Whether a function of these names may write or lock, or any at all may catch a cancel. The SQL
   * does not show every call: a view or a policy can make one.
   */
  private static boolean hasUnfitFunction(
      ConnectionAccess access, Set<String> names, Deadline deadline) {
    String sql =
        """
      select from pg_catalog.pg_proc where proname = any($1::text[]::name[]) and provolatile = 'v'
      union all select from pg_catalog.pg_proc
        where oid >= 16384 and prosrc ~* 'query_canceled|operator_intervention|\\m570(14|00)\\M'
      limit 1""";
    return !QueryExecution.select(access, sql, names, deadline).isEmpty();
  }
}
