package io.pgwire.impl.pool;

import static io.pgwire.impl.testing.DatabaseTest.eventually;
import static io.pgwire.impl.testing.DatabaseTest.fork;
import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.ChannelEvent;
import io.pgwire.Gap;
import io.pgwire.Notification;
import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.pgwire.PgException;
import io.pgwire.PgOutcomeUnknownException;
import io.pgwire.PgPool;
import io.pgwire.PgTimeoutException;
import io.pgwire.Transaction;
import io.pgwire.TransactionOptions;
import io.pgwire.fixtures.PgServer;
import io.pgwire.fixtures.Proxy;
import io.pgwire.impl.testing.DatabaseTest.Task;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Transfers and a listener, while backends die, the server restarts and the link fails. */
class FaultTest {
  private static final int SIZE = 4;
  private static final int ACCOUNTS = 50;
  private static final int MAX_TRANSFERS = 1_000_000;
  private static final String OPTIONS =
      "?application_name=bank&pool_min_conns=4&pool_max_conns=4&query_timeout=1s&cancel_timeout=500ms"
          + "&connect_timeout=1s&pool_health_check_period=200ms&pool_health_check_timeout=1s";

  private final AtomicInteger ids = new AtomicInteger();
  private final AtomicBoolean done = new AtomicBoolean();
  private final Set<Integer> acknowledged = ConcurrentHashMap.newKeySet();
  private final Set<Integer> failed = ConcurrentHashMap.newKeySet();
  private final Set<Integer> unknown = ConcurrentHashMap.newKeySet();
  private final Set<Integer> heard = ConcurrentHashMap.newKeySet();
  private final AtomicInteger gaps = new AtomicInteger();

  @Test
  @Timeout(120)
  void nothingIsLostOrDoubledAndThePoolIsWholeAfterwards() {
    try (PgServer server = PgServer.builder().start();
        Proxy proxy = Proxy.to(server);
        PgPool pool = Pg.pool(proxy.url() + OPTIONS)) {
      server.execute(
          """
          create table accounts as select i id, 0 balance from generate_series(0, 49) i;
          create table transfers(id int, source int, target int);
          create function transfer(int, int, int) returns void language sql as $$
            select from accounts where id in ($2, $3) order by id for update;
            update accounts set balance = balance - (id = $2)::int + (id = $3)::int
              where id in ($2, $3);
            insert into transfers values ($1, $2, $3);
            select pg_notify('transfers', $1::text);
          $$
          """);
      pool.listen(event -> hear(event, server), "transfers");
      List<Task<Boolean>> workers =
          IntStream.range(0, 32)
              .mapToObj(seed -> fork(() -> work(pool, new Random(seed))))
              .toList();
      try {
        for (Runnable fault : faults(server, proxy, pool)) {
          awaitProgress(pool);
          fault.run();
        }
        awaitProgress(pool);
      } finally {
        done.set(true);
      }
      workers.forEach(Task::join);
      verify(server, pool);
    }
  }

  private List<Runnable> faults(PgServer server, Proxy proxy, PgPool pool) {
    String kill =
        "select pg_terminate_backend(pid) from pg_stat_activity where application_name = 'bank'";
    Runnable killTwo = () -> server.execute(kill + " limit 2");
    Runnable killAll = () -> server.execute(kill);
    Runnable stall =
        () -> {
          proxy.stall();
          eventually(() -> !pool.stats().isListening());
          proxy.resume();
        };
    Runnable loseReplies =
        () -> {
          int before = unknown.size() + failed.size();
          proxy.stallReplies();
          eventually(() -> unknown.size() + failed.size() > before);
          proxy.cut();
          proxy.resume();
        };
    return List.of(
        killTwo,
        proxy::cut,
        server::restart,
        stall,
        killAll,
        loseReplies,
        proxy::dropServerSide,
        killTwo,
        proxy::cut,
        killAll,
        proxy::cut);
  }

  private void awaitProgress(PgPool pool) {
    int before = acknowledged.size();
    eventually(() -> acknowledged.size() > before + 100 && pool.stats().isListening());
  }

  private boolean work(PgPool pool, Random random) {
    for (int id; !done.get() && (id = ids.incrementAndGet()) < MAX_TRANSFERS; ) {
      Object[] transfer = {id, random.nextInt(ACCOUNTS), random.nextInt(ACCOUNTS)};
      String sql = "select transfer($1, $2, $3)";
      try {
        switch (random.nextInt(4)) {
          case 0 -> pool.sql(sql, transfer).execute();
          case 1 -> pool.sql(sql, transfer).async().execute().join();
          case 2 -> pool.batch(sql, List.<Object[]>of(transfer));
          default ->
              pool.transaction(
                  TransactionOptions.DEFAULT.withRetries(3), tx -> tx.sql(sql, transfer).execute());
        }
        acknowledged.add(id);
      } catch (RuntimeException thrown) {
        PgException error =
            (PgException) (thrown instanceof PgException ? thrown : thrown.getCause());
        boolean perhaps =
            error instanceof PgOutcomeUnknownException
                || (error instanceof PgTimeoutException timeout && timeout.mayHaveTakenEffect());
        (perhaps ? unknown : failed).add(id);
      }
    }
    return true;
  }

  /** Rescans once for each Gap, so a Gap that came too early or never would show as a loss. */
  private void hear(ChannelEvent event, PgServer server) {
    switch (event) {
      case Notification notification -> heard.add(Integer.valueOf(notification.payload()));
      case Gap gap -> {
        gaps.incrementAndGet();
        try (PgConnection direct = Pg.connect(server.url())) {
          heard.addAll(direct.sql("select id from transfers").as(Integer.class).list());
        } catch (PgException restarting) {
          // The restart ends the subscriptions' connection too, so another Gap follows.
        }
      }
    }
  }

  private void verify(PgServer server, PgPool pool) {
    eventually(() -> pool.stats().idle() == SIZE && pool.stats().isListening());
    String sessions =
        "select count(*) || ' ' || min(state) || ' ' || max(state) from pg_stat_activity";
    eventually(
        () -> server.query(sessions + " where application_name = 'bank'").equals("5 idle idle"));
    List<Transaction> all = Stream.generate(pool::begin).limit(SIZE).toList();
    assertThat(all.stream().map(PoolTestBase::pid).distinct()).hasSize(SIZE);
    all.forEach(Transaction::close);

    List<Integer> rows = pool.sql("select id from transfers").as(Integer.class).list();
    Set<Integer> stored = Set.copyOf(rows);
    assertThat(stored).as("each stored once").hasSameSizeAs(rows);
    assertThat(acknowledged).allMatch(stored::contains);
    assertThat(stored).allMatch(id -> acknowledged.contains(id) || unknown.contains(id));
    assertThat(
            server.query(
                "select count(*) from accounts a where balance <>"
                    + " (select sum((target = a.id)::int - (source = a.id)::int) from transfers)"))
        .isEqualTo("0");
    eventually(() -> heard.equals(stored));
    assertThat(unknown).isNotEmpty();
    assertThat(gaps).hasPositiveValue();
  }
}
