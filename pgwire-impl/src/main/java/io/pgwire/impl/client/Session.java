package io.pgwire.impl.client;

import io.pgwire.PgException;
import io.pgwire.Row;
import io.pgwire.impl.engine.Commands;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.EndTransaction;
import io.pgwire.impl.engine.Exchange;
import io.pgwire.impl.engine.Line;
import io.pgwire.impl.engine.SessionParameters;
import io.pgwire.impl.engine.SimpleQuery;
import io.pgwire.impl.engine.Step;
import io.pgwire.impl.engine.TransactionBlock;
import io.pgwire.impl.sql.Namespace;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.sql.Sql.Trait;
import io.pgwire.impl.sql.SqlPolicy;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The use of a link through one of its lines: sends exchanges, and waits for them. */
public final class Session {
  /** Whoever made a session, told of what concerns more than one call. */
  public interface Host {
    /** A call that a pool routed here is over. */
    default void left() {}

    default boolean isPool() {
      return false;
    }

    /** DISCARD ALL has been queued. */
    default void discarded() {}
  }

  /** How long a caller who gave up still waits, to learn for certain what happened. */
  private static final Duration SETTLING = Duration.ofMillis(250);

  final Link link;
  final Line line;
  final SqlPolicy policy;
  final AsyncCalls asyncCalls = new AsyncCalls();
  final @Nullable TransactionBlock block;
  private final Host host;
  private final AtomicReference<Runnable> afterRelease = new AtomicReference<>(Session::nothing);
  final TransactionChanges changes;
  private volatile @Nullable Session inner;
  private volatile Duration timeout;
  private volatile boolean released;
  private volatile Runnable abort = Session::nothing;

  Session(Link link, Line line, SqlPolicy policy, Host host) {
    this(link, line, policy, null, new TransactionChanges(), host);
  }

  private Session(
      Link link,
      Line line,
      SqlPolicy policy,
      @Nullable TransactionBlock block,
      TransactionChanges changes,
      Host host) {
    this.changes = changes;
    this.timeout = link.settings.queryTimeout();
    this.link = link;
    this.line = line;
    this.policy = policy;
    this.block = block;
    this.host = host;
  }

  public Host host() {
    return host;
  }

  /** Whether strangers use this connection before and after. */
  boolean isShared() {
    return host.isPool() || link.settings.pgbouncer();
  }

  /** Readies this thread for a blocking call, which must follow its earlier async calls. */
  void enter(Deadline deadline) {
    line.enter();
    asyncCalls.awaitTurn(deadline);
  }

  /** Waits to have the connection alone. The result must be {@link #release released}. */
  Session claim(String purpose, @Nullable TransactionBlock newBlock, Deadline deadline) {
    return claim(purpose, newBlock, deadline, Session::nothing);
  }

  /** Like the other, and runs {@code afterRelease} once the result is released. */
  public Session claim(
      String purpose,
      @Nullable TransactionBlock newBlock,
      Deadline deadline,
      Runnable afterRelease) {
    Line.Claim claim = line.claim(purpose, newBlock);
    run(claim, null, deadline);
    SqlPolicy transaction =
        link.settings.pgbouncer() ? SqlPolicy.SHARED_TRANSACTION : SqlPolicy.TRANSACTION;
    Session claimed =
        newBlock == null
            ? new Session(
                link,
                claim.line(),
                policy,
                block,
                block == null ? new TransactionChanges() : changes,
                host)
            : new Session(
                link, claim.line(), transaction, newBlock, new TransactionChanges(), host);
    claimed.afterRelease.set(afterRelease);
    claimed.timeout = timeout;
    if (block == null) {
      link.lastSql = null;
    }
    inner = claimed;
    return claimed;
  }

  /** Sets how to end this session's work if the transaction around it rolls back. */
  void onAbort(Runnable action) {
    abort = action;
  }

  /** Ends a COPY that was left open, behind which a rollback would wait forever. */
  void abortInner() {
    Session open = inner;
    if (open != null) {
      open.abort.run();
    }
  }

  /** Returns the default timeout, counted from now. */
  Deadline deadline() {
    return Deadline.after(timeout);
  }

  /** Replaces the default timeout on a session that its caller has claimed. */
  Session withTimeout(Duration own) {
    timeout = own;
    return this;
  }

  boolean isReleased() {
    return released;
  }

  /** Gives the connection back once the server has been sent all that was submitted here. */
  void release() {
    released = true;
    line.release();
    afterRelease.getAndSet(Session::nothing).run();
  }

  /** Rolls back if a transaction is open, and releases. The rollback happens even if slow. */
  void rollBackAndRelease() {
    EndTransaction rollback = new EndTransaction(false);
    line.push(rollback);
    forgetUndoneSchema();
    released = true;
    line.release();
    Deadline.after(link.settings.closeTimeout()).await(rollback);
    afterRelease.getAndSet(Session::nothing).run();
  }

  /** Commits a transaction of the client's own and releases, or rolls it back and throws. */
  void commitAndRelease(@Nullable Sql sql, Deadline deadline) {
    EndTransaction commit = new EndTransaction(true);
    try {
      run(commit, sql, deadline);
      if (!commit.committed()) {
        throw new PgException("25P02", "the work was rolled back, because a statement had failed");
      }
    } catch (RuntimeException | Error failure) {
      rollBackAndRelease();
      throw failure;
    }
    forgetUndoneSchema();
    release();
  }

  /**
   * Runs reads of the client's own that the server may refuse, and leaves a transaction as it was.
   * The claim keeps the transaction's other calls out of the savepoint.
   */
  <T> T withoutHarm(Function<Session, T> reads, Deadline deadline) {
    if (block == null) {
      return reads.apply(this);
    }
    Session alone = claim("a type lookup", null, deadline);
    alone.line.push(new Commands(List.of("SAVEPOINT pgwire_lookup")));
    boolean succeeded = false;
    try {
      T result = reads.apply(alone);
      succeeded = true;
      return result;
    } finally {
      Commands undo = new Commands(List.of("ROLLBACK TO pgwire_lookup", "RELEASE pgwire_lookup"));
      alone.line.push(undo);
      alone.release();
      if (!succeeded) {
        deadline().await(undo);
      }
    }
  }

  /** Keeps the user's transaction from committing the first part of a call that has failed. */
  void failTransaction(String call) {
    line.push(
        new Commands(
            List.of(
                "DO $$BEGIN RAISE EXCEPTION '"
                    + call
                    + " failed after part of it had run'; END$$")));
  }

  /** Called when a transaction or a savepoint ends; see {@link TransactionChanges}. */
  void forgetUndoneSchema() {
    if (changes.schema) {
      link.schema.changed();
    }
    if (changes.sessionNames) {
      link.cache.clear();
    }
  }

  /** Like {@link #run}, for the flows that can carry neither a BEGIN nor a time limit. */
  void runSimple(Exchange exchange, Sql sql, @Nullable Object[] arguments, Deadline deadline) {
    if (block != null && !block.hasBegun()) {
      run(new Commands(List.of()), null, deadline);
    }
    exchange.limit(deadline, true);
    submit(exchange, deadline);
    submitted(sql, arguments);
    boolean succeeded = await(exchange, deadline);
    finished(sql, arguments, succeeded);
    if (!succeeded) {
      throw Failures.of(exchange, exchange instanceof SimpleQuery ? sql : null, -1, deadline);
    }
  }

  /** Sends an exchange, waits for it, and throws if it failed. */
  void run(Exchange exchange, @Nullable Sql sql, Deadline deadline) {
    submit(exchange, deadline);
    if (!await(exchange, deadline)) {
      throw Failures.of(exchange, sql, -1, deadline);
    }
  }

  void submit(Exchange exchange, Deadline deadline) {
    if (Thread.currentThread().isInterrupted() || deadline.hasPassed()) {
      throw Failures.notSent(deadline);
    }
    line.submit(exchange, deadline);
  }

  /** Refuses or notes a change of the session by a COPY, before it is sent. */
  void admit(Sql sql) {
    policy.checkSessionState(sql, Arguments.NONE);
    policy.checkSequenceState(sql);
    submitted(sql, Arguments.NONE);
  }

  /** Notes what SQL that has just been queued does to the calls after it. */
  void submitted(Sql sql, @Nullable Object[] arguments) {
    link.lastSql = sql;
    if (sql.effects().outlastsTransaction(arguments)) {
      link.dirty = true;
    }
    if (block != null) {
      changes.namespace = sql.effects().applyTo(changes.namespace, arguments);
    }
    forgetDescriptions(sql, arguments);
    if (sql.has(Trait.DISCARD)) {
      host.discarded();
    }
  }

  /** Notes that SQL has ended. Others may have described statements since it was queued. */
  void finished(Sql sql, @Nullable Object[] arguments, boolean succeeded) {
    forgetDescriptions(sql, arguments);
    if (block != null && !sql.effects().applyTo(Namespace.DEFAULT, arguments).isDefault()) {
      if (!succeeded) {
        changes.namespace = Namespace.unknown();
      }
      if (sql.effects().maySetSearchPath(arguments)) {
        changes.searchPath = link.engine.parameters().searchPath();
      }
    }
  }

  private void forgetDescriptions(Sql sql, @Nullable Object[] arguments) {
    if (sql.effects().changesSchema(changes.namespace)) {
      changes.schema = true;
      link.schema.changed();
    }
    if (sql.effects().changesSessionNames(arguments)) {
      changes.sessionNames = true;
      link.cache.clear();
    }
  }

  /** Returns what names will mean to the next statement that is queued here. */
  Namespace namespace() {
    if (block == null || !block.hasBegun()) {
      return changes.namespace;
    }
    SessionParameters reported = link.engine.parameters();
    String path = reported.searchPath();
    String explained =
        Objects.requireNonNullElse(changes.searchPath, reported.searchPathBetweenTransactions());
    return path.equals(explained)
        ? changes.namespace
        : changes.namespace.withReportedSearchPath(path);
  }

  /**
   * Waits for an exchange, and abandons it at the deadline, on an interrupt, or if the caller's own
   * work on its rows throws.
   *
   * @return whether it succeeded; if not, {@link Failures#of} says why
   */
  boolean await(Exchange exchange, Deadline deadline) {
    boolean succeeded = false;
    try {
      if (!deadline.await(exchange) && link.engine.abandon(exchange)) {
        Deadline.after(SETTLING).awaitUninterruptibly(exchange);
      }
      succeeded = exchange.hasSucceeded();
      return succeeded;
    } finally {
      if (!succeeded) {
        exchange.discardRows();
        if (!exchange.hasEnded()) {
          link.engine.abandon(exchange);
        }
      }
    }
  }

  /** Returns the statement if it is cached and may run here at once. Never waits. */
  @Nullable Statement cached(String sql, @Nullable Object[] arguments) {
    Statement statement = cachedUnchecked(sql, arguments);
    return statement == null || statement.needsCheck() ? null : statement;
  }

  /** Like {@link #cached}, for a caller who sends a {@link CompositeCheck} along. */
  @Nullable Statement cachedUnchecked(String sql, @Nullable Object[] arguments) {
    Statement statement = link.cache.find(namespace(), sql, arguments);
    if (statement != null) {
      policy.checkStatement(statement.sql, arguments);
    }
    return statement == null || statement.needsCheckBeforehand() ? null : statement;
  }

  /** Checks and describes a statement with the types that the server infers, cached or not. */
  Statement prepare(String text, Deadline deadline) {
    return new Preparation(this, false).statement(text, Arguments.NONE, deadline);
  }

  /** Runs a query of the client's own. */
  List<Row> select(String sql, Object argument, Deadline deadline) {
    Request<Row> request = new Request<>(sql, new Object[] {argument}, Mapping.ROWS);
    QueryCall<Row> call = new QueryCall<>(request, Step.ALL_ROWS, deadline);
    call.run(this);
    return call.result().list();
  }

  private static void nothing() {}
}
