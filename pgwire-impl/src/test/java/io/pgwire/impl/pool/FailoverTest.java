package io.pgwire.impl.pool;

import static io.pgwire.impl.testing.DatabaseTest.eventually;
import static io.pgwire.impl.testing.DatabaseTest.failure;
import static io.pgwire.impl.testing.DatabaseTest.inParallel;
import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.Gap;
import io.pgwire.Isolation;
import io.pgwire.Notification;
import io.pgwire.Pg;
import io.pgwire.PgConfig;
import io.pgwire.PgConnection;
import io.pgwire.PgCredentials;
import io.pgwire.PgException;
import io.pgwire.PgPool;
import io.pgwire.Query;
import io.pgwire.Row;
import io.pgwire.Subscription;
import io.pgwire.TransactionOptions;
import io.pgwire.fixtures.PgServer;
import io.pgwire.fixtures.Proxy;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class FailoverTest {
  private static final Duration LONG = Duration.ofSeconds(20);

  private static PgPool pool(PgServer first, PgServer second) {
    PgPool pool =
        Pg.pool(
            "postgresql://postgres@%s:%d,%s:%d/postgres?target_session_attrs=read-write&pool_min_conns=3"
                .formatted(first.host(), first.port(), second.host(), second.port()));
    eventually(() -> pool.stats().idle() == 3);
    return pool;
  }

  private static int port(PgPool pool) {
    return pool.sql("select inet_server_port()").one().getInt(0);
  }

  private static void assertListensAgain(PgPool pool, Subscription subscription) {
    assertThat(subscription.poll(LONG)).contains(new Gap());
    pool.publish("a", "after");
    assertThat(subscription.poll(LONG).orElseThrow()).isInstanceOf(Notification.class);
  }

  @Test
  void writesAndSubscriptionsMoveToAPromotedStandby() {
    try (PgServer primary = PgServer.builder().start();
        PgServer standby = primary.standby();
        PgPool pool = pool(standby, primary)) {
      pool.script("create table t(id int); insert into t values (1)");
      Subscription subscription = pool.listen("a");
      assertThat(port(pool)).isEqualTo(primary.port());

      primary.stop();
      eventually(() -> pool.stats().connections() == 0);
      var write = pool.sql("insert into t values (2)").async().execute();
      standby.promote();

      assertThat(write.join()).isOne();
      assertThat(port(pool)).isEqualTo(standby.port());
      assertThat(pool.sql("table t").as(Integer.class).list()).containsExactly(1, 2);
      assertListensAgain(pool, subscription);
      eventually(() -> pool.stats().connections() >= 3);
    }
  }

  @Test
  void subscriptionsLookForThePrimaryAndGetOneGapOnceTheyListenThere() {
    try (PgServer primary = PgServer.builder().start();
        PgServer standby = primary.standby();
        Proxy first = Proxy.to(primary);
        Proxy second = Proxy.to(standby);
        PgPool pool =
            Pg.pool(
                "postgresql://postgres@127.0.0.1:%d,127.0.0.1:%d/postgres"
                    .formatted(first.port(), second.port()))) {
      Subscription subscription = pool.listen("a");
      first.moveTo(standby);
      first.cut();
      eventually(() -> second.connections() > 2);
      assertThat(subscription.poll(Duration.ZERO)).isEmpty();
      second.moveTo(primary);
      assertThat(subscription.poll(LONG)).contains(new Gap());
      primary.execute("notify a");
      assertThat(subscription.poll(LONG).orElseThrow()).isInstanceOf(Notification.class);
    }
  }

  @Test
  void aListenThatAStandbyRefusesGivesNoGap() {
    try (PgServer primary = PgServer.builder().start();
        PgServer standby = primary.standby();
        Proxy address = Proxy.to(primary);
        PgPool pool = Pg.pool(address.url())) {
      Subscription subscription = pool.listen("a");
      address.moveTo(standby);
      address.cut();
      eventually(() -> standby.log().split("cannot execute LISTEN", -1).length > 2);
      assertThat(subscription.poll(Duration.ZERO)).isEmpty();
      address.moveTo(primary);
      assertThat(subscription.poll(LONG)).contains(new Gap());
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"md5", "password"})
  void aPoolFollowsAUserThatRotatesWithItsPassword(String method) {
    try (PgServer server = PgServer.builder().hba("host all all all " + method).start()) {
      server.execute("create role a login password 'one'; create role b login password 'two'");
      AtomicReference<PgCredentials> current = new AtomicReference<>(new PgCredentials("a", "one"));
      try (PgPool pool =
          Pg.pool(
              PgConfig.parse(server.url()).toBuilder().credentials(current::get).build().toBuilder()
                  .build())) {
        Query<String> user = pool.sql("select session_user").as(String.class);
        assertThat(user.one()).isEqualTo("a");
        current.set(new PgCredentials("b", "two"));
        server.execute(
            "select pg_terminate_backend(pid) from pg_stat_activity where usename = 'a'; drop role a");
        eventually(() -> pool.stats().opened() > 1);
        assertThat(user.one()).isEqualTo("b");
        assertThat(current.get().toString()).doesNotContain("two");
      }
    }
  }

  @Test
  void aDemotedPrimaryIsLeftAtTheFirstRefusedWrite() {
    try (PgServer first = PgServer.builder().start();
        PgServer second = PgServer.builder().start();
        PgPool pool = pool(first, second)) {
      List.of(first, second).forEach(server -> server.execute("create table t(id int)"));
      Subscription subscription = pool.listen("a");
      first.set("default_transaction_read_only", "on");
      List<String> errors = new ArrayList<>();
      eventually(
          () -> {
            try {
              return pool.sql("insert into t values (1) returning inet_server_port()")
                      .one()
                      .getInt(0)
                  == second.port();
            } catch (PgException refused) {
              errors.add(refused.sqlState());
              return false;
            }
          });
      assertThat(errors).isIn(List.of(), List.of("25006"));
      assertListensAgain(pool, subscription);
      String left =
          "select count(*) from pg_stat_activity where usename = 'postgres' and client_port > 0";
      eventually(() -> first.query(left).equals("0"));
    }
  }

  @Test
  void aUsersOwnReadOnlySettingIsNoDemotion() {
    try (PgPool pool = Pg.pool(PgServer.shared().url() + "?target_session_attrs=read-write")) {
      try (PgConnection borrowed = pool.borrow()) {
        borrowed.script("set default_transaction_read_only = on");
        failure("25006", () -> borrowed.script("create table never()"));
      }
      var readOnly = TransactionOptions.DEFAULT.withReadOnly(true);
      failure("25006", () -> pool.transaction(readOnly, tx -> tx.script("create table never()")));
      port(pool);
      assertThat(pool.stats().opened()).isOne();
    }
  }

  @ParameterizedTest
  @CsvSource({"'', false", "?pool_min_conns=3, false", "'', true"})
  void aPoolWhoseAddressReachedAStandbyFindsThePrimarySoon(String options, boolean serializable) {
    try (PgServer primary = PgServer.builder().start()) {
      primary.execute("create table t(id int)");
      try (PgServer standby = primary.standby();
          Proxy address = Proxy.to(standby);
          PgPool pool = Pg.pool(address.url() + options)) {
        Query<Row> insert = pool.sql("insert into t values (1)");
        if (serializable) {
          failure(
              "0A000",
              () ->
                  pool.transaction(
                      TransactionOptions.DEFAULT.withIsolation(Isolation.SERIALIZABLE),
                      PoolTestBase::pid));
        } else {
          failure("25006", insert::execute);
        }
        address.moveTo(primary);
        eventually(() -> port(pool) == primary.port());
        inParallel(6, thread -> assertThat(insert.execute()).isOne());
      }
    }
  }

  @Test
  void aPoolForAStandbyKeepsItsConnectionsThroughStrayWrites() {
    try (PgServer primary = PgServer.builder().start();
        PgServer standby = primary.standby();
        Proxy address = Proxy.to(standby);
        PgPool pool = Pg.pool(address.url() + "?pool_max_conns=1")) {
      int backend = PoolTestBase.pid(pool);
      eventually(
          () -> {
            failure("25006", () -> pool.script("create table never()"));
            return address.connections() > 2;
          });
      assertThat(PoolTestBase.pid(pool)).isEqualTo(backend);
    }
  }
}
