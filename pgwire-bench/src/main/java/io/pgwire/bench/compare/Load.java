package io.pgwire.bench.compare;

import io.vertx.core.Completable;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.ReentrantLock;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Callers who each wait for one answer before they ask again. The measurement starts and stops
 * between two calls, so that a few long ones are counted exactly.
 */
final class Load<T> {
  interface Call<T> {
    T run(int n) throws Exception;
  }

  interface AsyncCall<T> {
    void start(int n, Completable<T> done);
  }

  interface Check<T> {
    boolean isRight(int n, T result);
  }

  private enum Phase {
    WARMING,
    MEASURING,
    OVER
  }

  private final Check<T> check;
  private final Thread.Builder threads;
  private final List<Caller> callers;
  private final Duration time;
  private final Meter meter = new Meter();
  private final AtomicInteger running;
  private final CompletableFuture<Boolean> ended = new CompletableFuture<>();
  private final ReentrantLock turning = new ReentrantLock();
  private volatile Phase phase = Phase.WARMING;
  private volatile long phaseEnd;

  Load(Check<T> check, int callers, Thread.Builder threads, Duration warmUp, Duration time) {
    this.check = check;
    this.callers = IntStream.range(0, callers).mapToObj(index -> new Caller(index)).toList();
    this.threads = threads;
    this.time = time;
    running = new AtomicInteger(callers);
    phaseEnd = System.nanoTime() + warmUp.toNanos();
  }

  /** Starts every caller, each on a thread of its own. */
  void onThreads(Call<T> call) {
    for (Caller caller : callers) {
      threads.start(
          () -> {
            try {
              while (caller.begin()) {
                caller.end(call.run(caller.n));
              }
            } catch (Exception e) {
              ended.completeExceptionally(e);
            }
          });
    }
  }

  /** Starts one share of the callers, who make each call from the callback of the one before. */
  void asCallbacks(int share, int shares, AsyncCall<T> call) {
    for (int index = share; index < callers.size(); index += shares) {
      Caller caller = callers.get(index);
      Completable<T> next =
          new Completable<>() {
            @Override
            public void complete(T result, @Nullable Throwable failure) {
              if (failure != null) {
                ended.completeExceptionally(failure);
                return;
              }
              caller.end(result);
              if (caller.begin()) {
                call.start(caller.n, this);
              }
            }
          };
      if (caller.begin()) {
        call.start(caller.n, next);
      }
    }
  }

  /** Waits for the started callers to end. It throws if any call failed or was wrong. */
  Sample await(int unitsPerCall) throws Exception {
    ended.get(phaseEnd - System.nanoTime() + time.plusMinutes(2).toNanos(), TimeUnit.NANOSECONDS);
    long calls = callers.stream().mapToLong(caller -> caller.calls).sum();
    // A pool that starves some callers looks quick here, so only a fixed rate gives percentiles.
    return meter
        .sample(unitsPerCall)
        .without(Figure.P50)
        .without(Figure.P99)
        .with(Figure.CALLS, (double) calls);
  }

  private void turn(long now) {
    if (now - phaseEnd < 0 || !turning.tryLock()) {
      return;
    }
    try {
      if (phase == Phase.WARMING) {
        meter.start();
        phaseEnd = System.nanoTime() + time.toNanos();
        phase = Phase.MEASURING;
      } else if (phase == Phase.MEASURING && now - phaseEnd >= 0) {
        phase = Phase.OVER;
        meter.stop();
      }
    } finally {
      turning.unlock();
    }
  }

  private final class Caller {
    private static final int STRIDE = 7919;

    private final int index;
    private int n;
    private long start;
    private long calls;

    Caller(int index) {
      this.index = index;
      n = index * 101;
    }

    /** Picks the next input, or returns false when the trial is over. */
    boolean begin() {
      if (phase == Phase.OVER || ended.isDone()) {
        if (running.decrementAndGet() == 0) {
          ended.complete(true);
        }
        return false;
      }
      n = (n + STRIDE) & Integer.MAX_VALUE;
      start = System.nanoTime();
      return true;
    }

    void end(T result) {
      long now = System.nanoTime();
      calls++;
      if (phase == Phase.MEASURING) {
        meter.record(index, now - start);
      }
      if (!check.isRight(n, result)) {
        ended.completeExceptionally(
            new IllegalStateException("wrong for %s: %.200s".formatted(n, result)));
      }
      turn(now);
    }
  }
}
