package io.pgwire.impl.client;

import io.pgwire.ServerMessage;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.Exchange;
import io.pgwire.impl.engine.Execute;
import io.pgwire.impl.engine.Step;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.types.RowLayout;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** One run of prepared statements under one Sync, sent again if they prove to be stale. */
public abstract class Call {
  /**
   * Has the server time the statements that follow under the same Sync, which stops them even in
   * the middle of a pipeline, where a CancelRequest is unsafe. A stricter server setting stays.
   */
  static final String TIME_LIMIT =
      "select pg_catalog.set_config('statement_timeout', $1, true) where"
          + " pg_catalog.current_setting('statement_timeout')::interval"
          + " not between '1 ms' and $1::interval";

  /** Older servers start the timer only once per transaction. */
  private static final int FIRST_VERSION_WITH_TIME_LIMIT = 13;

  public final Deadline deadline;
  private @Nullable Execute exchange;
  private @Nullable Statement timeLimit;
  private @Nullable Statement lone;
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

  /** Returns SQL that stands for this call, in a record of which calls are slow. */
  public abstract String key();

  public final boolean wasSent() {
    return exchange != null && exchange.state() != Exchange.State.DROPPED;
  }

  /** Whether the server took long over it, or is still at it although its caller has given up. */
  public final boolean ranSlowly() {
    return exchange != null && (!exchange.hasEnded() || exchange.wasSlow());
  }

  /** Records this run's speed, and returns whether a slow one is no mere accident. */
  public final boolean judgeSpeed() {
    return lone == null ? ranSlowly() : lone.judge(ranSlowly());
  }

  /** Sends the statements and waits for their answer, and throws if the call failed. */
  public abstract void run(Session session);

  final void send(Session session, Step first) {
    timeLimit = null;
    Step head = first;
    if (usesTimeLimit(session)) {
      Statement cached = session.cached(TIME_LIMIT, Arguments.NONE);
      timeLimit = cached == null ? session.prepare(TIME_LIMIT, deadline) : cached;
      long millis = Math.clamp(deadline.nanosLeft() / 1_000_000 + 1, 1, Integer.MAX_VALUE);
      head = timeLimit.bind(new Object[] {millis + "ms"}, 0);
      head.then(first);
    }
    exchange = new Execute(head);
    lone = size() == 1 ? statement(0) : null;
    if (deadline.isSet() && timeLimit == null) {
      exchange.holdBackOthers(); // so that a CancelRequest will be safe
    }
    if (session.sharesReads() && !deadline.isSet() && lone != null && lone.sql.onlyReads()) {
      exchange.shareSync();
    }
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
    if (error == null || sent.failedEntry() < 0) {
      throw Failures.of(sent, size() == 1 ? statement(0).sql : null, -1, deadline);
    }
    int entry = (int) sent.failedEntry() - (timeLimit == null ? 0 : 1);
    Statement failed = entry < 0 ? Objects.requireNonNull(timeLimit) : statement(entry);
    if (sent.failedToBind()
        && sent.failure() == null
        && Staleness.forget(session.link, failed, usedCache(), error)
        && session.block == null
        && ++attempts < Staleness.MAX_ATTEMPTS
        && entry <= firstWorkingEntry()
        && mayResend.getAsBoolean()) {
      return false;
    }
    throw Failures.of(sent, statement(Math.max(0, entry)).sql, label(entry), deadline);
  }

  /** Returns the first entry that does more than change settings, which a failure undoes. */
  final int firstWorkingEntry() {
    int entry = 0;
    while (entry < size() - 1 && statement(entry).sql.effects().onlySets()) {
      entry++;
    }
    return entry;
  }

  /** In a transaction the setting would outlast the call, and VACUUM and its like must be first. */
  final boolean usesTimeLimit(Session session) {
    return deadline.isSet()
        && session.block == null
        && session.link.settings.statementCacheSize() > 1
        && !session.link.settings.pgbouncer()
        && session.link.engine.parameters().version().major() >= FIRST_VERSION_WITH_TIME_LIMIT
        && areOrdinary();
  }

  private boolean areOrdinary() {
    for (int entry = 0; entry < size(); entry++) {
      if (statement(entry).sql.has(Sql.Trait.UTILITY)) {
        return false;
      }
    }
    return true;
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
