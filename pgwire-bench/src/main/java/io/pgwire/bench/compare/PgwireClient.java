package io.pgwire.bench.compare;

import io.pgwire.Notification;
import io.pgwire.Pg;
import io.pgwire.PgPool;
import java.util.function.Consumer;

/** pgwire, always through its pool, and with its defaults but for what a workload names. */
final class PgwireClient implements Client {
  private final PgPool pool;

  PgwireClient(String url, int connections, String option) {
    String sized =
        Client.with(url, "pool_min_conns=%1$s&pool_max_conns=%1$s".formatted(connections));
    pool = Pg.pool(option.isEmpty() ? sized : Client.with(sized, option));
  }

  @Override
  public <T> T call(Work<T> work, int n) {
    return work.pgwire(pool, n);
  }

  @Override
  public void listen(String channel, Consumer<String> consumer) {
    // A gap has no payload to pass on, so the consumer finds one missing.
    var unused =
        pool.listen(
            event -> {
              if (event instanceof Notification notification) {
                consumer.accept(notification.payload());
              }
            },
            channel);
  }

  @Override
  public void close() {
    pool.close();
  }
}
