package io.pgwire.impl.client;

import io.pgwire.ServerMessage;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.Exchange;
import io.pgwire.impl.engine.Execute;
import io.pgwire.impl.engine.Step;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.types.RowLayout;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** One run of prepared statements under one Sync, sent again if they prove to be stale. */
public abstract class Call {
  public final Deadline deadline;

  /** The thread that made the call, which for an async call is not the one that runs it. */
  public final Thread caller = Thread.currentThread();

  private Exchange.Sharing sharing = Exchange.Sharing.NONE;
  private @Nullable Execute exchange;

  private @Nullable CompositeCheck check;
  private int attempts;

  /** The layouts of the few replies that their statements' own cannot read. */
  private @Nullable Map<Step, RowLayout> layouts;

  Call(Deadline deadline) {
    this.deadline = deadline;
  }

  abstract int size();

  abstract @Nullable Object[] arguments(int entry);

  /** Returns a statement as last bound. */
  abstract Statement statement(int entry);

  /** Returns a step as last bound. */
  abstract Step step(int entry);

  /** Whether any statement as last bound came from the cache. */
  abstract boolean usedCache();

  /** Returns the number that an error gives to an entry, or -1 for none. */
  abstract int label(int entry);

  /** Returns the SQL of a single query; null for a pipeline, which strangers never follow. */
  public abstract @Nullable String text();

  /** Returns the first statement's SQL, if the call has been sent. */
  public final @Nullable Sql sentSql() {
    return exchange == null || exchange.state() == Exchange.State.DROPPED ? null : statement(0).sql;
  }

  /** Returns {@link Exchange#overrun}; the greatest long if the server is still working on it. */
  public final long overrun() {
    return exchange != null && exchange.hasEnded() ? exchange.overrun() : Long.MAX_VALUE;
  }

  /** Says how the next run may share its flight with strangers. */
  public final void share(Exchange.Sharing how) {
    sharing = how;
  }

  /** Sends the statements and waits for their answer, and throws if the call failed. */
  public abstract void run(Session session);

  /** Whether this is the first try, in which the check of composites may travel with the call. */
  final boolean isFirstTry() {
    return exchange == null;
  }

  /**
   * Queues a chain of steps.
   *
   * @param unchecked whether their composites have not been checked yet
   */
  final void send(Session session, Step first, boolean unchecked) {
    boolean mayWrite = false;
    Set<Statement> withComposites = null;
    for (int entry = 0; entry < size(); entry++) {
      if (unchecked && statement(entry).needsCheck()) {
        withComposites = withComposites == null ? new HashSet<>() : withComposites;
        withComposites.add(statement(entry));
      }
      mayWrite |= statement(entry).sql.mayWrite();
    }
    check =
        withComposites == null
            ? null
            : new CompositeCheck(session, withComposites, first, deadline);
    exchange = check == null ? new Execute(first) : check.newExchange();
    exchange.limit(deadline, mayWrite);
    exchange.share(sharing);
    session.submit(exchange, deadline);
    for (int entry = 0; entry < size(); entry++) {
      session.submitted(statement(entry).sql, arguments(entry));
    }
  }

  /**
   * Waits for the answer, and throws if the call failed.
   *
   * @param mayResend asked only when the call is otherwise fit to be sent again
   * @return false if it must be sent again
   */
  final boolean await(Session session, BooleanSupplier mayResend) {
    Execute sent = Objects.requireNonNull(exchange);
    boolean succeeded = session.await(sent, deadline);
    for (int entry = 0; entry < size(); entry++) {
      session.finished(statement(entry).sql, arguments(entry), succeeded);
    }
    if (succeeded) {
      for (int entry = 0; entry < size(); entry++) {
        lookUpTypes(session, statement(entry), step(entry));
      }
      return true;
    }
    ServerMessage error = sent.hasEnded() ? sent.error() : null;
    if (error != null && sent.lostItsFence() && ++attempts < Staleness.MAX_ATTEMPTS) {
      return false;
    } else if (error == null || sent.failedEntry() < 0) {
      throw Failures.of(sent, size() == 1 ? statement(0).sql : null, -1, deadline);
    }
    int entry = (int) sent.failedEntry() - (check == null ? 0 : check.steps());
    if (check != null && entry < 0) {
      if (check.allowsResending(session, error)) {
        return false;
      }
      throw Failures.of(sent, statement(0).sql, -1, deadline);
    }
    Statement failed = statement(entry);
    if (sent.failedToBind()
        && sent.failure() == null
        && Staleness.forget(session.link, failed, usedCache(), error)
        && session.block == null
        && ++attempts < Staleness.MAX_ATTEMPTS
        && entry <= firstWorkingEntry()
        && mayResend.getAsBoolean()) {
      return false;
    }
    throw Failures.of(sent, failed.sql, label(entry), deadline);
  }

  /** Returns the first entry that does more than change settings, which a failure undoes. */
  final int firstWorkingEntry() {
    int entry = 0;
    while (entry < size() - 1 && statement(entry).sql.effects().onlySets()) {
      entry++;
    }
    return entry;
  }

  private void lookUpTypes(Session session, Statement statement, Step step) {
    if (!ResultTypes.areKnown(statement, step)) {
      layouts = layouts == null ? new HashMap<>() : layouts;
      layouts.put(
          step, ResultTypes.of(session, statement, step, deadline).layout(step::all, deadline));
    }
  }

  /** Returns the layout of the rows that an entry received. */
  final RowLayout layout(int entry) {
    RowLayout described = statement(entry).layout;
    return layouts == null ? described : layouts.getOrDefault(step(entry), described);
  }
}
