package io.pgwire.impl.observe;

import io.pgwire.PgException;
import io.pgwire.PgObserver;
import jdk.jfr.Category;
import jdk.jfr.Event;
import jdk.jfr.Label;
import jdk.jfr.Name;
import jdk.jfr.StackTrace;
import jdk.jfr.Threshold;
import org.jspecify.annotations.Nullable;

/** The events for Java Flight Recorder. */
final class FlightEvents implements PgObserver {
  private static final FlightEvents INSTANCE = new FlightEvents();

  private FlightEvents() {}

  static PgObserver observer() {
    return INSTANCE;
  }

  static boolean areEnabled() {
    return new QueryEvent().isEnabled()
        || new ConnectEvent().isEnabled()
        || new ConnectionEvent().isEnabled()
        || new PoolWaitEvent().isEnabled();
  }

  @Override
  public Span query(String sql) {
    QueryEvent event = new QueryEvent();
    event.sql = sql;
    event.begin();
    return (rows, failure) -> {
      event.rows = rows;
      event.finish(failure);
    };
  }

  @Override
  public Span connect() {
    return span(new ConnectEvent());
  }

  @Override
  public Span connection(String address, int processId) {
    ConnectionEvent event = new ConnectionEvent();
    event.address = address;
    event.processId = processId;
    return span(event);
  }

  @Override
  public Span poolWait() {
    return span(new PoolWaitEvent());
  }

  private static Span span(Outcome event) {
    event.begin();
    return (rows, failure) -> event.finish(failure);
  }

  @Category("pgwire")
  abstract static class Outcome extends Event {
    /** Not the message, in which the server may quote a value. */
    @Label("Failure")
    @Nullable String failure;

    final void finish(@Nullable Throwable thrown) {
      if (thrown != null) {
        failure = thrown instanceof PgException e ? e.sqlState() : thrown.getClass().getName();
      }
      commit();
    }
  }

  @Name("io.pgwire.Query")
  @Label("Query")
  @Threshold("20 ms")
  static final class QueryEvent extends Outcome {
    @Label("SQL")
    @Nullable String sql;

    @Label("Rows")
    long rows;
  }

  @Name("io.pgwire.Connect")
  @Label("Connect")
  static final class ConnectEvent extends Outcome {}

  @Name("io.pgwire.Connection")
  @Label("Connection Lifetime")
  @StackTrace(false)
  static final class ConnectionEvent extends Outcome {
    @Label("Address")
    @Nullable String address;

    @Label("Process ID")
    int processId;
  }

  @Name("io.pgwire.PoolWait")
  @Label("Pool Wait")
  @Threshold("20 ms")
  static final class PoolWaitEvent extends Outcome {}
}
