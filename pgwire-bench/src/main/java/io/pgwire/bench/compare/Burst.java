package io.pgwire.bench.compare;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/** The time in which a pool at rest serves 200 calls of 20 ms that arrive together. */
final class Burst implements Method {
  private final Work<?> work = new Sleep(20, 1);

  @Override
  public Sample measure(Trial trial) throws Exception {
    once(trial);
    List<Double> millis = new ArrayList<>();
    long end = System.nanoTime() + trial.time().toNanos();
    do {
      millis.add(once(trial));
    } while (System.nanoTime() - end < 0);
    return Sample.of(Figure.BURST, Results.median(millis));
  }

  private double once(Trial trial) throws Exception {
    try (Client client = trial.open();
        ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor()) {
      Callable<Boolean> call =
          () -> {
            client.check(work, 1);
            return true;
          };
      long start = System.nanoTime();
      for (var result : threads.invokeAll(Collections.nCopies(200, call))) {
        result.get();
      }
      return (double) (System.nanoTime() - start) / 1e6;
    }
  }
}
