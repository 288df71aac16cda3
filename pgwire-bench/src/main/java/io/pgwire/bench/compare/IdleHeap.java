package io.pgwire.bench.compare;

import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.List;

/**
 * The heap that an idle connection holds: the mean of many clients with one each, so a pool's own
 * objects count too. Memory outside the heap, such as Netty's buffers, does not.
 */
final class IdleHeap implements Method {
  private static final int CLIENTS = 24;

  private final Work<?> small = new PointSelect();
  private final Work<?> huge = new Echo(4000);

  @Override
  public Sample measure(Trial trial) throws Exception {
    List<Client> clients = new ArrayList<>();
    // This one pays for what all share: classes, threads and caches.
    try (Client first = trial.open()) {
      first.check(small, 0);
      first.check(huge, 0);
      double before = liveBytes();
      for (int n = 0; n < CLIENTS; n++) {
        clients.add(trial.open());
        clients.getLast().check(small, n);
      }
      double idle = liveBytes();
      for (Client client : clients) {
        client.check(huge, 0);
      }
      return Sample.of(Figure.HEAP, (idle - before) / CLIENTS)
          .with(Figure.HEAP_AFTER, (liveBytes() - before) / CLIENTS);
    } finally {
      for (Client client : clients) {
        client.close();
      }
    }
  }

  private static double liveBytes() throws InterruptedException {
    // Between the two, cleaners run and the clients' threads come to rest.
    System.gc();
    Thread.sleep(100);
    System.gc();
    return (double) ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
  }
}
