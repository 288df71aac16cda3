package io.pgwire.impl.client;

import io.pgwire.Row;
import io.pgwire.impl.client.Sql.Trait;
import io.pgwire.impl.engine.Commands;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.EndTransaction;
import io.pgwire.impl.engine.Exchange;
import io.pgwire.impl.engine.Line;
import io.pgwire.impl.engine.Step;
import io.pgwire.impl.engine.TransactionBlock;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** The use of a link through one of its lines: sends exchanges, and waits for them. */
public final class Session {
  /** Whoever made a session, told of what concerns more than one call. */
  public interface Host {
    /** A call that a pool routed here is over. */
    default void left() {}

    /** DISCARD ALL has been queued. */
    default void discarded() {}
  }

  /** How long a caller who gave up still waits, to learn for certain what happened. */
  private static final Duration SETTLING = Duration.ofMillis(250);

  final Link link;
  final Line line;
  final Scope scope;
  final AsyncCalls asyncCalls = new AsyncCalls();
  final @Nullable TransactionBlock block;
  private final Host host;
  private final AtomicReference<Runnable> afterRelease = new AtomicReference<>(Session::nothing);
  private volatile boolean changedSchema;
  private volatile @Nullable Session inner;
  private volatile Runnable abort = Session::nothing;

  Session(Link link, Line line, Scope scope, @Nullable TransactionBlock block, Host host) {
    this.link = link;
    this.line = line;
    this.scope = scope;
    this.block = block;
    this.host = host;
  }

  public Host host() {
    return host;
  }

  boolean sharesReads() {
    return link.sharesReads && scope == Scope.SHARED;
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
    Scope transaction = link.settings.pgbouncer() ? Scope.SHARED_TRANSACTION : Scope.TRANSACTION;
    Session claimed =
        newBlock == null
            ? new Session(link, claim.line(), scope, block, host)
            : new Session(link, claim.line(), transaction, newBlock, host);
    claimed.afterRelease.set(afterRelease);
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
    return Deadline.after(link.settings.queryTimeout());
  }

  /** Gives the connection back once the server has been sent all that was submitted here. */
  void release() {
    line.release();
    afterRelease.getAndSet(Session::nothing).run();
  }

  /** Rolls back if a transaction is open, and releases. The rollback happens even if slow. */
  void rollBackAndRelease() {
    EndTransaction rollback = new EndTransaction(false);
    line.push(rollback);
    forgetUndoneSchema();
    line.release();
    Deadline.after(link.settings.closeTimeout()).await(rollback);
    afterRelease.getAndSet(Session::nothing).run();
  }

  /** Statements described after DDL are wrong once that is undone, or visible once it commits. */
  void forgetUndoneSchema() {
    if (changedSchema) {
      link.schema.changed();
    }
  }

  /** Like {@link #run}, for the flows that can carry neither a BEGIN nor a time limit. */
  void runSimple(Exchange exchange, @Nullable Sql sql, Deadline deadline) {
    if (block != null && !block.hasBegun()) {
      run(new Commands(List.of()), null, deadline);
    }
    if (deadline.isSet()) {
      exchange.holdBackOthers(); // so that a CancelRequest will be safe
    }
    run(exchange, sql, deadline);
  }

  /** Sends an exchange, waits for it, and throws if it failed. */
  void run(Exchange exchange, @Nullable Sql sql, Deadline deadline) {
    submit(exchange, deadline);
    if (sql != null) {
      submitted(sql);
    }
    boolean succeeded = await(exchange, deadline);
    if (sql != null) {
      noteSchemaChange(sql);
    }
    if (!succeeded) {
      throw Failures.of(exchange, sql, -1, deadline);
    }
  }

  void submit(Exchange exchange, Deadline deadline) {
    if (Thread.currentThread().isInterrupted() || deadline.hasPassed()) {
      throw Failures.notSent(deadline);
    }
    line.submit(exchange, deadline);
  }

  /** Refuses or notes a change of the session by a COPY or a function call, before it is sent. */
  void admit(Sql sql) {
    scope.checkSessionState(sql);
    submitted(sql);
  }

  /** Notes what SQL that has just been queued does to the calls after it. */
  void submitted(Sql sql) {
    if (sql.has(Trait.SESSION_STATE)) {
      link.dirty = true;
    }
    noteSchemaChange(sql);
    if (sql.has(Trait.DISCARD)) {
      host.discarded();
    }
  }

  /** Called when SQL is queued and again when it has run, as others may describe in between. */
  void noteSchemaChange(Sql sql) {
    if (sql.has(Trait.CHANGES_SCHEMA)) {
      changedSchema = true;
      link.schema.changed();
    }
  }

  /**
   * Waits for an exchange, and abandons it at the deadline or on an interrupt.
   *
   * @return whether it succeeded; if not, {@link Failures#of} says why
   */
  boolean await(Exchange exchange, Deadline deadline) {
    if (!deadline.await(exchange) && link.engine.abandon(exchange)) {
      Deadline.after(SETTLING).awaitUninterruptibly(exchange);
    }
    return exchange.hasSucceeded();
  }

  /** Returns the statement if it is cached and may run here at once. Never waits. */
  @Nullable Statement cached(String sql) {
    Statement statement = allowed(sql);
    return statement == null || statement.needsCheck() ? null : statement;
  }

  /** Returns the statement if it is cached, after asking the server about its composites. */
  @Nullable Statement current(String sql, Deadline deadline) {
    Statement statement = allowed(sql);
    boolean stale =
        statement != null && statement.needsCheck() && !statement.isCurrent(this, deadline);
    return stale ? null : statement;
  }

  private @Nullable Statement allowed(String sql) {
    Statement statement = link.cache.get(sql);
    if (statement != null) {
      scope.checkStatement(statement.sql);
    }
    return statement;
  }

  /** Checks and describes a statement, whether or not it is cached. */
  Statement prepare(String text, Deadline deadline) {
    Sql sql = link.scan(text);
    scope.checkStatement(sql);
    return Preparation.run(this, List.of(sql), entry -> -1, deadline).getFirst();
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
