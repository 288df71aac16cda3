package io.pgwire.impl.observe;

import io.pgwire.PgObserver;
import io.pgwire.PgObserver.Span;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import jdk.jfr.FlightRecorder;
import org.jspecify.annotations.Nullable;

/**
 * Tells the user's observers, and the SQL log and Flight Recorder while they are in use, and
 * shields callers from them.
 */
public final class Observers {
  public static final long NO_ROWS = -1;

  private static final boolean HAS_JFR = ModuleLayer.boot().findModule("jdk.jfr").isPresent();

  private final List<PgObserver> observers;
  private final SqlLog log = new SqlLog();

  public Observers(List<PgObserver> observers) {
    this.observers = observers;
  }

  /** Whether anybody would be told. Callers on a hot path ask first, to allocate nothing if not. */
  public boolean areActive() {
    return !observers.isEmpty() || log.isOn() || isRecording();
  }

  public Span start(Function<PgObserver, Span> event) {
    if (!areActive()) {
      return Span.NONE;
    }
    List<Span> spans = new ArrayList<>(observers.size() + 1);
    for (PgObserver observer : observers) {
      guarded(() -> spans.add(event.apply(observer)));
    }
    if (log.isOn()) {
      spans.add(event.apply(log));
    }
    if (isRecording()) {
      spans.add(event.apply(FlightEvents.observer()));
    }
    return new Span() {
      @Override
      public void end(long rows, @Nullable Throwable failure) {
        spans.reversed().forEach(span -> guarded(() -> span.end(rows, failure)));
      }

      @Override
      public void batchSize(long size) {
        spans.forEach(span -> guarded(() -> span.batchSize(size)));
      }
    };
  }

  /** Does work within a span. */
  public <T extends @Nullable Object> T observe(
      Function<PgObserver, Span> event, Supplier<T> work, ToLongFunction<T> rows) {
    return within(start(event), work, rows);
  }

  public static <T extends @Nullable Object> T within(
      Span span, Supplier<T> work, ToLongFunction<T> rows) {
    T result;
    try {
      result = work.get();
    } catch (RuntimeException | Error failure) {
      span.end(NO_ROWS, failure);
      throw failure;
    }
    span.end(rows.applyAsLong(result), null);
    return result;
  }

  public <T extends @Nullable Object> T query(
      String sql, Supplier<T> work, ToLongFunction<T> rows) {
    return areActive() ? observe(observer -> observer.query(sql), work, rows) : work.get();
  }

  /** For a call whose number of rows is not known. */
  public <T extends @Nullable Object> T query(String sql, Supplier<T> work) {
    return query(sql, work, result -> NO_ROWS);
  }

  public void command(String sql, Runnable work) {
    query(
        sql,
        () -> {
          work.run();
          return sql;
        });
  }

  /** Opens a stream of rows within a span that lasts as long as the stream does. */
  public <T extends @Nullable Object> Stream<T> rows(String sql, Supplier<Stream<T>> open) {
    return areActive()
        ? new StreamSpan(start(observer -> observer.query(sql))).rows(open)
        : open.get();
  }

  /** Like {@link #rows}, for the bytes of a COPY. */
  public InputStream bytes(String sql, Supplier<InputStream> open) {
    return areActive()
        ? new StreamSpan(start(observer -> observer.query(sql))).bytes(open)
        : open.get();
  }

  /** Loading event classes is slow, so it waits until somebody has started the recorder. */
  private static boolean isRecording() {
    return HAS_JFR && FlightRecorder.isInitialized() && FlightEvents.areEnabled();
  }

  private static void guarded(Runnable call) {
    try {
      call.run();
    } catch (Throwable thrown) {
      Log.thrown("an observer", thrown);
    }
  }
}
