package io.pgwire.impl.pool;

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
        trust.lookUpFunctions(names -> hasUnfitFunction(access, names, execution.deadline));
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
   * Whether any function of these names may write, lock or catch a cancel, or the catalog will not
   * say.
   */
  private boolean hasUnfitFunction(ConnectionAccess access, Set<String> names, Deadline deadline) {
    // A function of the user's may call any other. In a read-only session a volatile one cannot
    // write.
    String sql =
        """
      select from pg_catalog.pg_proc p where proname = any($1::text[]::name[]) and (%s and provolatile = 'v'
        or p.oid >= 16384 and exists (select from pg_catalog.pg_proc where oid >= 16384
          and prosrc ~* 'query_canceled|operator_intervention|\\m570(14|00)\\M')) limit 1"""
            .formatted(!readsShareTransaction);
    try {
      return !QueryExecution.select(access, sql, names, deadline).isEmpty();
    } catch (PgServerException refused) {
      return true;
    }
  }
}
