package io.pgwire.impl.pool;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.Pg;
import io.pgwire.PgConfig;
import io.pgwire.PgPool;
import io.pgwire.Subscription;
import io.pgwire.fixtures.Proxy;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class SharedReadsTest extends PoolTestBase {
  private static final String SHARED = "pool_shared_reads=true&pool_max_conns=1";

  /** Returns the most queries that shared a transaction under load. */
  private int largestGroup(String options, Duration timeout) {
    Proxy proxy = proxy();
    PgPool pool = pool(proxy, options);
    earnTrust(pool, "select $1::int", 0);
    proxy.record();
    inParallel(
        500,
        thread -> {
          for (int i = 0; i < 10; i++) {
            var query = pool.sql("select $1::int", thread);
            assertThat((timeout.isZero() ? query : query.timeout(timeout)).one().getInt(0))
                .isEqualTo(thread);
          }
        });
    // A fence binds two statements with no parameters, and the query has one.
    StringBuilder groups = new StringBuilder();
    for (ByteBuffer sent = ByteBuffer.wrap(proxy.sent(0)); sent.hasRemaining(); ) {
      byte type = sent.get();
      sent.position(sent.position() + sent.getInt(sent.position()));
      boolean fence = type == 'B' && sent.getInt(sent.position() - 4) == 0;
      groups.append(fence || type == 'S' ? "|" : type == 'B' ? "q" : "");
    }
    return Arrays.stream(groups.toString().split("\\|"))
        .mapToInt(String::length)
        .max()
        .orElseThrow();
  }

  @Test
  void boundedGroupsShareATransactionOnlyOnRequest() {
    assertThat(largestGroup(SHARED, Duration.ZERO)).isBetween(3, 64);
    assertThat(largestGroup("pool_max_conns=1", Duration.ZERO)).isOne();
    assertThat(largestGroup(SHARED, Duration.ofMinutes(1))).isOne();
  }

  @Test
  void onlyTheQueryThatFailsFailsAndNoneRunsTwice() {
    other.script(
        "create function noisy(n int) returns int language plpgsql as"
            + " $$ begin raise notice 'ran'; return n / (n % 7); end $$");
    PgPool pool = pool(SHARED + "&statement_cache_size=3");
    AtomicInteger runs = new AtomicInteger();
    pool.onNotice(notice -> runs.addAndGet(notice.message().equals("ran") ? 1 : 1_000_000));
    inParallel(
        300,
        thread -> {
          for (int n = thread * 10; n < thread * 10 + 10; n++) {
            var query = pool.sql("select noisy($1) -- " + n % 4, n);
            if (n % 7 == 0) {
              failure("22012", query::one);
            } else {
              assertThat(query.one().getInt(0)).isEqualTo(n / (n % 7));
            }
          }
        });
    pool.script("do $$ begin raise notice 'done'; end $$");
    eventually(() -> runs.get() >= 1_000_000);
    assertThat(runs).hasValue(1_003_000);
    assertThat(pool.sql("select from pg_prepared_statements").execute()).isLessThanOrEqualTo(3);
  }

  @Test
  void aNeighboursErrorUndoesNoNotification() {
    PgPool pool = pool(SHARED);
    Subscription heard = db.listen("a");
    inParallel(
        1000,
        i -> {
          if (i % 2 == 0) {
            pool.publish("a", "" + i);
          } else {
            failure("22012", () -> pool.sql("select 1 / $1", 0).one());
          }
        });
    for (int i = 0; i < 500; i++) {
      assertThat(heard.poll(Duration.ofSeconds(20))).isPresent();
    }
  }

  @Test
  void theServerRefusesWrites() {
    PgPool pool = pool(SHARED);
    failure("25006", () -> pool.sql(INSERT, 1).execute());
    pool.borrow().close();
    failure("25006", () -> pool.transaction(tx -> tx.sql(INSERT, 1).execute()));
    assertThat(pool.stats().opened()).isOne();

    failure("22023", () -> pool(SHARED + "&target_session_attrs=read-write"));
    PgConfig.Builder writable = PgConfig.parse(poolUrl(server.url(), SHARED)).toBuilder();
    writable.onConnect(connection -> connection.script("set default_transaction_read_only = off"));
    failure("25006", () -> Pg.pool(writable.build()));
  }

  @Test
  void whatAReadOnlyTransactionStillAllowsKeepsItsOwnSync() {
    Proxy proxy = proxy();
    PgPool pool = pool(proxy, SHARED);
    proxy.record();
    inParallel(300, i -> pool.sql("select case when $1 then lo_creat(-1) end", false).execute());
    assertThat(messageTypes(proxy.sent(0))).doesNotContainPattern("E[^S]");
  }
}
