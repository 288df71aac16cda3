package io.pgwire.bench.compare;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/**
 * Point selects arrive at a fixed rate, each on a new virtual thread. They are timed from when they
 * were due, so a client cannot hide a stall by holding up the load.
 *
 * @param percent how many in a hundred are the {@code neighbour} instead, which is not timed
 */
record FixedRate(int perSecond, int percent, Work<?> neighbour) implements Method {
  @Override
  public Sample measure(Trial trial) throws Exception {
    try (Client client = trial.open()) {
      // Cold code cannot keep the rate, and its backlog must be gone before the measurement.
      run(client, trial.warmUp());
      return run(client, trial.time());
    }
  }

  private Sample run(Client client, Duration time) throws Exception {
    Work<?> fast = new PointSelect();

    Random random = new Random(1);
    Meter meter = new Meter();
    long gap = TimeUnit.SECONDS.toNanos(1) / perSecond;
    List<java.util.concurrent.Future<?>> calls = new ArrayList<>();
    try (ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor()) {
      meter.start();
      long start = System.nanoTime();
      for (long offset = 0; offset <= time.toNanos(); offset += gap) {
        long due = start + offset;
        int n = random.nextInt(Integer.MAX_VALUE);
        boolean sleeps = random.nextInt(100) < percent;
        Work<?> work = sleeps ? neighbour : fast;
        while (due - System.nanoTime() > 0) {
          LockSupport.parkNanos(due - System.nanoTime());
        }
        calls.add(
            threads.submit(
                () -> {
                  client.check(work, n);
                  if (!sleeps) {
                    meter.record(n, System.nanoTime() - due);
                  }
                  return n;
                }));
      }
    }
    meter.stop();
    for (var call : calls) {
      call.get();
    }
    return meter.sample(1);
  }
}
