package io.pgwire.bench.compare;

import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;

/**
 * Calls arrive at random, far below what the pool can do. Each of some threads has arrivals of its
 * own, and times a call from its start, so that no hand-off of the benchmark's hides the client's.
 */
record LightLoad(int perSecond, Work<?> work, boolean virtual) implements Method {
  private static final int THREADS = 16;

  @Override
  public Sample measure(Trial trial) throws Exception {
    try (Client client = trial.open()) {
      // So light a load would take minutes to get the code compiled.
      run(client, trial.warmUp().dividedBy(2), 10 * perSecond);
      run(client, trial.warmUp().dividedBy(2), perSecond);
      return run(client, trial.time(), perSecond);
    }
  }

  private Sample run(Client client, Duration time, int rate) throws Exception {
    Meter meter = new Meter();
    Thread.Builder kind = virtual ? Thread.ofVirtual() : Thread.ofPlatform().daemon();
    long end = System.nanoTime() + time.toNanos();
    List<Callable<Integer>> callers =
        IntStream.range(0, THREADS)
            .<Callable<Integer>>mapToObj(index -> () -> call(client, meter, index, end, rate))
            .toList();
    try (ExecutorService threads = Executors.newThreadPerTaskExecutor(kind.factory())) {
      meter.start();
      for (var result : threads.invokeAll(callers)) {
        result.get();
      }
      meter.stop();
    }
    return meter.sample(1).without(Figure.RATE);
  }

  private int call(Client client, Meter meter, int index, long end, int rate) throws Exception {
    Random random = new Random(index);
    long due = System.nanoTime();
    while (true) {
      due += (long) (random.nextExponential() * 1e9 * THREADS / rate);
      if (due - end > 0) {
        return index;
      }
      while (due - System.nanoTime() > 0) {
        LockSupport.parkNanos(due - System.nanoTime());
      }
      int n = random.nextInt(Integer.MAX_VALUE);
      long start = System.nanoTime();
      client.check(work, n);
      meter.record(index, System.nanoTime() - start);
    }
  }
}
