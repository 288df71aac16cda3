package io.pgwire.impl.query;

import io.pgwire.PgException;
import io.pgwire.ServerMessage;
import io.pgwire.impl.cache.DescribedStatement;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.connection.Failures;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.Exchange;
import io.pgwire.impl.exchange.BoundStatement;
import io.pgwire.impl.exchange.Execute;
import io.pgwire.impl.row.RowLayout;
import io.pgwire.impl.sql.Sql;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * One run of a query or a pipeline: it binds the statements, sends them as one {@link Execute},
 * waits, and turns an error into an exception. {@link StaleRetry} repeats that if a description was
 * stale.
 *
 * <p>One thread uses it at a time. For an async call, the caller's thread may send it before a
 * thread of its own waits for it.
 */
public abstract class Execution {
  public final Deadline deadline;

  /** The thread that made the call, which for an async call is not the one that runs it. */
  public final Thread caller = Thread.currentThread();

  final StaleRetry staleRetry = new StaleRetry();

  private Exchange.Sharing sharing = Exchange.Sharing.NONE;
  private @Nullable Execute exchange;

  private @Nullable CompositeCheck compositeCheck;

  /** Whether an earlier attempt was the culprit of a stalled flight. Its pool sets it. */
  public boolean stalledAFlight;

  /** Whether its pool has had to route it again, which must not happen twice. Its pool sets it. */
  public boolean wasReturned;

  private boolean wasStale;

  /** Whether the thread that sends it goes straight on to wait for it. */
  boolean blocks = true;

  /** Whether it is a query of pgwire's own, which has no effect. */
  boolean isLookUp;

  /**
   * The layouts of the few replies whose columns or types differ from their statement's
   * description.
   */
  private @Nullable Map<BoundStatement, RowLayout> layouts;

  Execution(Deadline deadline) {
    this.deadline = deadline;
  }

  /** Returns the number of queries, which is 1 unless this is a pipeline. */
  abstract int size();

  abstract @Nullable Object[] arguments(int index);

  /** Returns the statement of a query, in the latest attempt. */
  abstract DescribedStatement statement(int index);

  /** Returns a query's arguments and reply, in the latest attempt. */
  abstract BoundStatement bound(int index);

  /** Whether any statement of the latest attempt came from the cache. */
  abstract boolean usedCache();

  /** Returns what {@code PgServerException.entry()} says of a query, or -1 for nothing. */
  abstract int reportedIndex(int index);

  /** Returns the SQL, or null for a pipeline, which never shares a pooled connection. */
  public abstract @Nullable String singleQuerySql();

  /** Returns the first statement's SQL, if the call has been sent. */
  public final @Nullable Sql sentSql() {
    return exchange == null
            || (exchange.state() == Exchange.State.DROPPED && !exchange.wasCulprit())
        ? null
        : statement(0).sql;
  }

  /** Returns {@link Exchange#overrun}; the greatest long if the server is still working on it. */
  public final long overrun() {
    return exchange != null && exchange.hasEnded() ? exchange.overrun() : Long.MAX_VALUE;
  }

  /** See {@link Exchange#wasCulprit}. It is forgotten with the next attempt. */
  public final boolean wasCulprit() {
    return exchange != null && exchange.hasEnded() && exchange.wasCulprit();
  }

  /** See {@link Exchange#outlivedACancel}. */
  public final boolean outlivedACancel() {
    return exchange != null && exchange.outlivedACancel();
  }

  /**
   * Whether reading its rows may need further round trips, which must find their connection free.
   */
  public final boolean mayLookUpTypes() {
    return statement(0).layout.hasAnonymousRecords();
  }

  /** Says how the next run may share its flight with strangers. */
  public final void setSharing(Exchange.Sharing how) {
    sharing = how;
  }

  /** Sends the statements and waits for their answer, and throws if the call failed. */
  public final void run(ConnectionAccess access) {
    staleRetry.run(
        useCache -> {
          attempt(access, useCache);
          return this;
        });
  }

  /** Makes one attempt of {@link #run}. */
  abstract void attempt(ConnectionAccess access, boolean useCache);

  /**
   * Returns what to throw for arguments or a mapping that do not fit, as they may after a
   * migration.
   */
  final PgException misfit(PgException failure) {
    return usedCache() ? staleRetry.again(failure) : failure;
  }

  /** Readies a query whose COMMIT may be sent before it is answered. */
  final void keepOffStandbys(int index) {
    if (statement(index).sql.looksLikeARead()) {
      bound(index).stayOnPrimary();
    }
  }

  /**
   * Queues a list of bound statements.
   *
   * @param checkComposites whether a {@link CompositeCheck} must go along, as none was made
   *     beforehand
   */
  final void send(ConnectionAccess access, BoundStatement first, boolean checkComposites) {
    boolean mayModify = false;
    Set<DescribedStatement> withComposites = null;
    for (int index = 0; index < size(); index++) {
      if (checkComposites && statement(index).needsCompositeCheck()) {
        withComposites = withComposites == null ? new HashSet<>() : withComposites;
        withComposites.add(statement(index));
      }
      mayModify |= statement(index).sql.mayModify();
    }
    compositeCheck =
        withComposites == null ? null : new CompositeCheck(access, withComposites, first, deadline);
    exchange = compositeCheck == null ? new Execute(first) : compositeCheck.newExchange();
    if (size() > 1 && !access.isInTransaction() && !mayCommitByItself(access)) {
      exchange.wrapInBlock();
    }
    exchange.setDeadline(deadline, mayModify);
    exchange.setSharing(sharing);
    if (blocks) {
      exchange.setAwaitedAtOnce();
    }
    if (isLookUp && access.isPooled() && !access.isInTransaction()) {
      exchange.setRepeatable();
    }
    access.submit(exchange, deadline);
    for (int index = 0; index < size(); index++) {
      access.changes().onQueued(statement(index).sql, arguments(index));
    }
  }

  /**
   * Waits for the answer, and throws if the call failed or needs another attempt.
   *
   * @param mayRetry asked last, before a stale statement is retried. An async call refuses if its
   *     thread has made a later call.
   */
  final void await(ConnectionAccess access, BooleanSupplier mayRetry) {
    Execute sent = Objects.requireNonNull(exchange);
    boolean succeeded = access.await(sent, deadline);
    for (int index = 0; index < size(); index++) {
      access.changes().onFinished(statement(index).sql, arguments(index), succeeded);
    }
    if (!succeeded) {
      sent.awaitRollback(deadline);
      throw failure(access, sent, mayRetry);
    }
    for (int index = 0; index < size(); index++) {
      lookUpTypes(access, statement(index), bound(index));
    }
  }

  private PgException failure(ConnectionAccess access, Execute sent, BooleanSupplier mayRetry) {
    ServerMessage error = sent.hasEnded() ? sent.error() : null;
    if (error == null || sent.failedIndex() < 0) {
      PgException failure =
          Failures.of(
              sent, size() == 1 ? statement(0).sql : null, -1, deadline, mayCommitByItself(access));
      return error != null && sent.lostItsFence() ? staleRetry.againWithCache(failure) : failure;
    }
    int index =
        (int) sent.failedIndex() - (compositeCheck == null ? 0 : compositeCheck.statementCount());
    if (compositeCheck != null && index < 0) {
      PgException failure = Failures.of(sent, statement(0).sql, -1, deadline);
      return compositeCheck.allowsResending(access, error) ? staleRetry.again(failure) : failure;
    }
    DescribedStatement failed = statement(index);
    PgException failure =
        Failures.of(
            sent,
            failed.sql,
            reportedIndex(index),
            deadline,
            size() > 1 && mayCommitByItself(access));
    boolean stale =
        sent.failedToBind()
            && sent.failure() == null
            && StaleRetry.evictIfStale(access, failed, usedCache(), error);
    wasStale = stale && index <= firstIndexWithEffect();
    if (!wasStale || access.isInTransaction() || !mayRetry.getAsBoolean()) {
      return failure;
    }
    // A pipeline's later statements may be stale too.
    return size() == 1 ? staleRetry.againWithCache(failure) : staleRetry.again(failure);
  }

  /** Whether a statement, such as a CALL, may commit, which it cannot in a transaction block. */
  private boolean mayCommitByItself(ConnectionAccess access) {
    return !access.isInTransaction()
        && IntStream.range(0, size())
            .anyMatch(index -> statement(index).sql.has(Sql.Trait.COMMITS));
  }

  /** Returns the first query that does more than change settings or lock tables. */
  final int firstIndexWithEffect() {
    int index = 0;
    while (index < size() - 1 && onlySetsUp(statement(index))) {
      index++;
    }
    return index;
  }

  static boolean onlySetsUp(DescribedStatement statement) {
    return statement.sql.effects().onlySets() || statement.sql.has(Sql.Trait.PRECEDES_SNAPSHOT);
  }

  /**
   * Whether the server refused a statement as stale before any had done more than set things up.
   */
  final boolean wasStale() {
    return wasStale;
  }

  private void lookUpTypes(
      ConnectionAccess access, DescribedStatement statement, BoundStatement bound) {
    if (!ResultTypes.areKnown(statement, bound)) {
      layouts = layouts == null ? new HashMap<>() : layouts;
      layouts.put(
          bound, ResultTypes.of(access, statement, bound, deadline).layout(bound::all, deadline));
    }
  }

  /** Returns the layout of the rows that a query received. */
  final RowLayout layout(int index) {
    RowLayout described = statement(index).layout;
    return layouts == null ? described : layouts.getOrDefault(bound(index), described);
  }
}
