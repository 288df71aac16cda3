package io.pgwire.impl.listen;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.ChannelEvent;
import io.pgwire.Gap;
import io.pgwire.Notification;
import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.pgwire.Subscription;
import io.pgwire.Transaction;
import io.pgwire.fixtures.Proxy;
import io.pgwire.impl.testing.DatabaseTest;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ListenTest extends DatabaseTest {
  private static ChannelEvent next(Subscription subscription) {
    return subscription.poll(Duration.ofSeconds(20)).orElseThrow();
  }

  private static String payload(Subscription subscription) {
    return ((Notification) next(subscription)).payload();
  }

  private List<String> listening() {
    return db.sql("select pg_listening_channels()").as(String.class).list();
  }

  @Test
  void anIdleConnectionGetsNotificationsWithoutSendingAnything() {
    Proxy proxy = proxy();
    Subscription jobs = connect(proxy, "").listen("jobs");
    proxy.record();
    other.publish("jobs", "mail");
    assertThat(next(jobs)).isEqualTo(new Notification("jobs", "mail", other.processId()));
    assertThat(jobs.poll(Duration.ofMillis(1))).isEmpty();
    assertThat(proxy.sent(0)).isEmpty();
  }

  @Test
  void aBusyConnectionGetsThemInOrder() {
    Subscription jobs = db.listen("jobs");
    inParallel(
        20,
        thread -> {
          for (int i = 0; i < 200; i++) {
            if (thread == 0) {
              other.publish("jobs", "n" + i);
            } else {
              assertUsable(db);
            }
          }
        });
    for (int i = 0; i < 200; i++) {
      assertThat(payload(jobs)).isEqualTo("n" + i);
    }
  }

  @Test
  void aTransactionPublishesOnlyWhenItCommits() {
    Subscription jobs = db.listen("jobs");
    for (String fate : List.of("rolled back", "committed")) {
      try (Transaction tx = db.begin()) {
        tx.publish("jobs", fate);
        if (fate.equals("committed")) {
          tx.commit();
        }
      }
    }
    assertThat(payload(jobs)).isEqualTo("committed");
  }

  @Test
  void subscriptionsShareAChannelUntilTheLastOneCloses() {
    Subscription first = db.listen("a", "b", "a");
    Subscription second = db.listen("a");
    other.publish("a", "1");
    assertThat(List.of(payload(first), payload(second))).containsOnly("1");
    first.close();
    first.close();
    assertThat(listening()).containsExactly("a");
    other.publish("a", "2");
    assertThat(payload(second)).isEqualTo("2");
    assertThat(first.poll(Duration.ZERO)).isEmpty();
    second.close();
    assertThat(listening()).isEmpty();
  }

  @Test
  void listenRacingTheLastCloseStillListens() {
    inParallel(
        8,
        thread -> {
          for (int i = 0; i < 30; i++) {
            try (Subscription subscription = db.listen("a")) {
              String mine = thread + "/" + i;
              other.publish("a", mine);
              while (!payload(subscription).equals(mine)) {}
            }
          }
        });
    assertThat(listening()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"MixedCase", "a\"; drop table t; --", "*", " ", "select", "ü😀"})
  void anyNameThatTheServerCanDeliverWorks(String name) {
    Subscription subscription = db.listen(name);
    other.publish(name, "");
    assertThat(next(subscription)).isEqualTo(new Notification(name, "", other.processId()));
  }

  @Test
  void otherNamesAreRefused() {
    db.listen("x".repeat(63));
    failure("42602", () -> db.listen("ok", "x".repeat(64)));
    failure("42602", () -> db.listen("ü".repeat(32)));
    failure("42602", () -> db.listen(""));
    failure("22021", () -> db.listen("a\0b"));
    failure("22023", () -> db.listen());
    assertThat(listening()).hasSize(1);
  }

  @Test
  void aNamesLengthCountsInTheDatabasesEncoding() {
    other.script(
        "create database %s encoding 'LATIN1' lc_collate 'C' lc_ctype 'C' template template0"
            .formatted(schema));
    PgConnection latin = closing(Pg.connect(server.url(schema)));
    Subscription subscription = latin.listen("ü".repeat(63));
    latin.publish("ü".repeat(63), "ß");
    assertThat(payload(subscription)).isEqualTo("ß");
    failure("42602", () -> latin.listen("ü".repeat(64)));
  }

  @Test
  void overflowLeavesOneGapAndThenDeliveryResumes() {
    PgConnection small = connect("subscription_queue_size=2");
    Subscription slow = small.listen("a");
    small.sql("select pg_notify('a', i::text) from generate_series(1, 50) i").execute();
    assertUsable(small);
    assertThat(List.of(payload(slow), payload(slow))).containsExactly("1", "2");
    assertThat(next(slow)).isEqualTo(new Gap());
    small.publish("a", "later");
    assertThat(payload(slow)).isEqualTo("later");
  }

  @Test
  void theQueueIsBoundedInBytesToo() {
    Subscription slow = db.listen("a");
    db.sql("select pg_notify('a', i || repeat('x', 7000)) from generate_series(1, 3000) i")
        .execute();
    db.close();
    List<ChannelEvent> events = new ArrayList<>();
    slow.forEach(events::add);
    assertThat(events).hasSizeBetween(2000, 2500).endsWith(new Gap());
  }

  @Test
  void closingEndsAWaitingLoop() {
    Subscription subscription = db.listen("a");
    Task<Boolean> loop = fork(() -> subscription.iterator().hasNext());
    loop.awaitParked();
    subscription.close();
    assertThat(loop.join()).isFalse();
  }

  @Test
  void aLostConnectionIsReportedAfterWhatHadArrived() {
    Subscription subscription = db.listen("a");
    db.publish("a", "last");
    terminate(db.processId());
    assertThat(payload(subscription)).isEqualTo("last");
    failure("57P01", () -> next(subscription));
  }

  @Test
  void discardAllIsFollowedByAGapAndMoreNotifications() {
    Subscription subscription = db.listen("a");
    db.sql("discard all").execute();
    assertThat(next(subscription)).isEqualTo(new Gap());
    other.publish("a", "again");
    assertThat(payload(subscription)).isEqualTo("again");
  }
}
