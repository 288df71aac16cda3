package io.pgwire.impl.pool;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.ChannelEvent;
import io.pgwire.Gap;
import io.pgwire.Notification;
import io.pgwire.PgPool;
import io.pgwire.Registration;
import io.pgwire.Subscription;
import io.pgwire.Transaction;
import io.pgwire.fixtures.Proxy;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class PoolListenTest extends PoolTestBase {
  private static ChannelEvent next(Subscription subscription) {
    return subscription.poll(Duration.ofSeconds(20)).orElseThrow();
  }

  private static String payload(ChannelEvent event) {
    return ((Notification) event).payload();
  }

  @Test
  void subscriptionsShareOneConnectionThatNoTransactionHoldsUp() {
    PgPool pool = fullPool(1, "");
    try (Transaction tx = pool.begin()) {
      assertUsable(tx);
      List<Subscription> all = List.of(pool.listen("a"), pool.listen("a"), pool.listen("b", "a"));
      other.publish("a", "1");
      assertThat(all).allMatch(subscription -> payload(next(subscription)).equals("1"));
      assertThat(count(sessions())).isEqualTo(2);
    }
  }

  @Test
  void aReconnectListensAgainAndThenGivesOneGap() {
    Proxy proxy = proxy();
    PgPool pool = pool(proxy, "");
    Subscription subscription = pool.listen("a", "b");
    assertThat(subscription.isListening()).isTrue();
    proxy.refuse(true);
    terminateAll();
    eventually(() -> !subscription.isListening() && !pool.stats().isListening());
    other.publish("a", "lost");
    Task<Subscription> late = fork(() -> pool.listen("a"));
    assertThat(subscription.poll(Duration.ZERO)).isEmpty();

    proxy.refuse(false);
    assertThat(next(subscription)).isEqualTo(new Gap());
    assertThat(subscription.isListening()).isTrue();
    late.join();
    other.publish("a", "after");
    assertThat(payload(next(subscription))).isEqualTo("after");
    assertThat(payload(next(late.join()))).isEqualTo("after");
  }

  @Test
  void theHeartbeatFindsAHalfOpenLink() {
    Proxy proxy = proxy();
    PgPool pool = pool(proxy, "pool_health_check_period=50ms&pool_health_check_timeout=500ms");
    Subscription subscription = pool.listen("a");
    proxy.dropServerSide();
    assertThat(next(subscription)).isEqualTo(new Gap());
    other.publish("a", "after");
    assertThat(payload(next(subscription))).isEqualTo("after");
  }

  @Test
  void closingDuringAnOutageEndsSubscriptionsAndReconnecting() {
    Proxy proxy = proxy();
    PgPool pool = pool(proxy, "");
    Subscription subscription = pool.listen("a");
    proxy.refuse(true);
    proxy.cut();
    eventually(() -> !subscription.isListening());
    Task<Subscription> late = fork(() -> pool.listen("b"));
    late.awaitParked();
    pool.close();
    assertThat(subscription.iterator().hasNext()).isFalse();
    failure("08003", late::join);
    assertThat(Thread.currentThread().isInterrupted()).isFalse();
  }

  @Test
  void aCallbackRunsInOrderMayQueryOrThrowAndDelaysNoOther() throws InterruptedException {
    PgPool pool = pool("");
    CompletableFuture<Void> stuck = new CompletableFuture<>();
    BlockingQueue<Integer> seen = new LinkedBlockingQueue<>();
    pool.listen(event -> stuck.join(), "a");
    Registration registration =
        pool.listen(
            event -> {
              seen.add(pool.sql("select $1::int", payload(event)).one().getInt(0));
              if (payload(event).equals("1")) {
                throw new IllegalStateException("expected by the test");
              }
            },
            "a",
            "b");
    pool.sql("select pg_notify('a', i::text) from generate_series(1, 100) i").execute();
    for (int i = 1; i <= 100; i++) {
      assertThat(seen.take()).isEqualTo(i);
    }
    registration.close();
    stuck.complete(null);
  }

  @Test
  void aSubscriberThatNeverReadsFillsNeitherTheHeapNorTheServersQueue() {
    PgPool pool = pool("");
    Subscription idle = pool.listen("a");
    Subscription marker = pool.listen("done");
    for (int i = 0; i < 10; i++) {
      other
          .sql("select pg_notify('a', i || repeat('x', 7000)) from generate_series(1, 2000) i")
          .execute();
    }
    other.publish("done", "");
    next(marker);
    int delivered = 0;
    while (next(idle) instanceof Notification) {
      delivered++;
    }
    assertThat(delivered).isBetween(2000, 2500);
    assertThat(idle.poll(Duration.ZERO)).isEmpty();
  }

  @Test
  void tenThousandChannelsSurviveAReconnect() {
    PgPool pool = pool("");
    List<Subscription> all =
        IntStream.range(0, 10_000).mapToObj(i -> pool.listen("c" + i)).toList();
    terminateAll();
    assertThat(all).allMatch(subscription -> next(subscription) instanceof Gap);
    other.sql("select pg_notify('c' || i, i::text) from generate_series(0, 9999) i").execute();
    for (int i = 0; i < all.size(); i++) {
      assertThat(payload(next(all.get(i)))).isEqualTo("" + i);
    }
  }
}
