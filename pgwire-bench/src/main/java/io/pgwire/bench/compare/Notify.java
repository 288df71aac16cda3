package io.pgwire.bench.compare;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.Statement;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Notifications on their way to a consumer. The server makes them itself, so the publisher is the
 * same for every client and costs its JVM next to nothing.
 */
final class Notify {
  private static final String CHANNEL = "pgwire_bench";
  private static final int BURST = 5000;

  /** Longer than the 1 ms for which pgjdbc waits for more, or it would hold many back. */
  private static final int GAP_MILLIS = 2;

  private Notify() {}

  /** Each call publishes a burst, and lasts until the consumer has all of it, in order. */
  static Sample bursts(Trial trial) throws Exception {
    try (Client client = trial.open();
        Connection publisher = JdbcClient.connect(trial.url());
        PreparedStatement publish =
            publisher.prepareStatement(
                "select count(pg_notify('%s', n::text)) from generate_series(1, %s) n"
                    .formatted(CHANNEL, BURST))) {
      Semaphore bursts = new Semaphore(0);
      AtomicInteger last = new AtomicInteger();
      client.listen(
          CHANNEL,
          payload -> {
            int n = Integer.parseInt(payload);
            if (last.compareAndSet(n - 1, n % BURST) && n == BURST) {
              bursts.release();
            }
          });
      Load<Boolean> load =
          new Load<>(
              (n, whole) -> whole, 1, Thread.ofPlatform().daemon(), trial.warmUp(), trial.time());
      load.onThreads(n -> publish.execute() && bursts.tryAcquire(30, TimeUnit.SECONDS));
      return load.await(BURST);
    }
  }

  /** Times each notification by the wall clock, so the server must be on this machine. */
  static Sample steady(Trial trial) throws Exception {
    int warmUp = (int) trial.warmUp().toMillis() / GAP_MILLIS + 1;
    int total = warmUp + (int) trial.time().toMillis() / GAP_MILLIS + 1;
    try (Client client = trial.open();
        Connection publisher = JdbcClient.connect(trial.url());
        Statement publish = publisher.createStatement()) {
      Meter meter = new Meter();
      AtomicInteger received = new AtomicInteger();
      CompletableFuture<Boolean> all = new CompletableFuture<>();
      client.listen(
          CHANNEL,
          payload -> {
            long now = ChronoUnit.NANOS.between(Instant.EPOCH, Instant.now());
            int count = received.incrementAndGet();
            if (count == warmUp) {
              meter.start();
            } else if (count > warmUp) {
              meter.record(0, now - 1000 * Long.parseLong(payload));
            }
            if (count == total) {
              meter.stop();
              all.complete(true);
            }
          });
      publish.execute(steadyPublisher(total));
      all.get(30, TimeUnit.SECONDS);
      return meter.sample(1);
    }
  }

  /** Returns a script whose notifications each carry the time when they were sent. */
  private static String steadyPublisher(int count) {
    return """
        do $$
        declare start timestamptz := clock_timestamp();
        begin
          for n in 1..%s loop
            perform pg_sleep_until(start + n * interval '%s ms');
            perform pg_notify('%s', (extract(epoch from clock_timestamp()) * 1e6)::bigint::text);
            commit;
          end loop;
        end $$
        """
        .formatted(count, GAP_MILLIS, CHANNEL);
  }
}
