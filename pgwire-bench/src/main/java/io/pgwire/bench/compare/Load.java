package io.pgwire.bench.compare;

import com.sun.management.OperatingSystemMXBean;
import com.sun.management.ThreadMXBean;
import io.vertx.core.AsyncResult;
import io.vertx.core.Future;
import io.vertx.core.Handler;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.HdrHistogram.Histogram;

/** Drives the callers of one trial, checks each of their results, and measures them. */
final class Load<T> {
  interface Call<T> {
    T run(int caller, int n) throws Exception;
  }

  private final Work<T> work;
  private final Thread.Builder threads;
  private final List<Caller> callers;
  private final AtomicInteger running;
  private final CompletableFuture<Boolean> ended = new CompletableFuture<>();
  private volatile boolean measuring;
  private volatile boolean stopping;

  Load(Work<T> work, int callers, boolean virtual) {
    this.work = work;
    this.callers = IntStream.range(0, callers).mapToObj(index -> new Caller(index)).toList();
    threads = virtual ? Thread.ofVirtual() : Thread.ofPlatform().daemon();
    running = new AtomicInteger(callers);
  }

  Work<T> work() {
    return work;
  }

  int callers() {
    return callers.size();
  }

  /** Starts every caller, each on a thread of its own. */
  void onThreads(Call<T> call) {
    for (Caller caller : callers) {
      threads.start(
          () -> {
            try {
              while (caller.begin()) {
                caller.end(call.run(caller.index, caller.n));
              }
            } catch (Exception e) {
              ended.completeExceptionally(e);
            }
          });
    }
  }

  /** Starts one caller, which makes each call from the callback of the one before. */
  void asCallbacks(int index, IntFunction<Future<T>> call) {
    Caller caller = callers.get(index);
    Handler<AsyncResult<T>> next =
        new Handler<>() {
          @Override
          public void handle(AsyncResult<T> result) {
            if (result.failed()) {
              ended.completeExceptionally(result.cause());
              return;
            }
            caller.end(result.result());
            if (caller.begin()) {
              call.apply(caller.n).onComplete(this);
            }
          }
        };
    if (caller.begin()) {
      call.apply(caller.n).onComplete(next);
    }
  }

  /** Measures the started callers and stops them. It throws if any call failed or was wrong. */
  Sample measure(Duration warmUp, Duration time)
      throws InterruptedException, ExecutionException, TimeoutException {
    var system = ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class);
    var memory = ManagementFactory.getPlatformMXBean(ThreadMXBean.class);
    Thread.sleep(warmUp);

    long bytes = -memory.getTotalThreadAllocatedBytes();
    long cpu = -system.getProcessCpuTime();
    long nanos = -System.nanoTime();
    measuring = true;
    Thread.sleep(time);
    measuring = false;
    nanos += System.nanoTime();
    cpu += system.getProcessCpuTime();
    bytes += memory.getTotalThreadAllocatedBytes();

    stopping = true;
    ended.get(30, TimeUnit.SECONDS);
    Histogram all = histogram();
    callers.forEach(caller -> all.add(caller.micros));
    double count = (double) all.getTotalCount();
    if (count == 0) {
      throw new IllegalStateException("no call ended within " + time);
    }
    return new Sample(
        count * 1e9 / (double) nanos,
        (double) all.getValueAtPercentile(50),
        (double) all.getValueAtPercentile(99),
        (double) cpu / 1e3 / count,
        (double) bytes / count);
  }

  private static Histogram histogram() {
    return new Histogram(TimeUnit.MINUTES.toMicros(5), 2);
  }

  /** The state of one caller. Callers share no counter, which would itself be a bottleneck. */
  private final class Caller {
    private static final int STRIDE = 7919;

    private final Histogram micros = histogram();
    private final int index;
    private int n;
    private long start;

    Caller(int index) {
      this.index = index;
      n = index * 101;
    }

    /** Picks the next input, or returns false when the trial is over. */
    boolean begin() {
      if (stopping) {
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
      if (measuring) {
        micros.recordValue((System.nanoTime() - start) / 1000);
      }
      if (!work.isRight(n, result)) {
        ended.completeExceptionally(new IllegalStateException("wrong for " + n + ": " + result));
      }
    }
  }
}
