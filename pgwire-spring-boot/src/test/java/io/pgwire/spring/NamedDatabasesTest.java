package io.pgwire.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micrometer.core.instrument.MeterRegistry;
import io.pgwire.PgPool;
import io.pgwire.Queryable;
import io.pgwire.fixtures.PgServer;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.transaction.annotation.Transactional;

class NamedDatabasesTest extends SpringTest {
  record Both(
      Queryable main,
      PgPool mainPool,
      @Qualifier("archive") Queryable archive,
      @Qualifier("archive") PgPool archivePool) {}

  static class Methods {
    @Transactional
    public void onMain(Runnable work) {
      work.run();
    }

    @Transactional("archive")
    public void onArchive(Runnable work) {
      work.run();
    }
  }

  @Test
  void eachHasItsOwnQueryablePoolAndTransactions(CapturedOutput log) {
    String archive = PgServer.shared().createDatabase();
    start(
        List.of(Both.class, Methods.class),
        "pgwire.databases.archive.url=" + archive,
        "pgwire.databases.archive.options.pool-max-conns=2");
    Both both = context.getBean(Both.class);
    Methods methods = context.getBean(Methods.class);
    assertThat(
            Stream.of(
                both.main(),
                both.mainPool(),
                context.getBean(PgPool.class),
                both.archive(),
                both.archivePool()))
        .map(on -> text(on, "current_database()"))
        .containsExactly(
            database(url), database(url), database(url), database(archive), database(archive));

    assertThatThrownBy(
            () ->
                methods.onMain(
                    () -> {
                      insert(1);
                      methods.onArchive(() -> both.archive().script("create table kept ()"));
                      both.archive().script("create table refused ()");
                    }))
        .hasMessageContaining("@Transactional(\"archiveTransactionManager\")");

    assertThat(ids()).isEmpty();
    assertThat(both.archive().sql("table kept").list()).isEmpty();
    assertThat(log).contains("Methods.onArchive").doesNotContain("has no effect");
    assertThat(
            context
                .getBean(MeterRegistry.class)
                .get("pgwire.connections.max")
                .tag("pool", "archive")
                .gauge()
                .value())
        .isEqualTo(2);
    assertThat(
            context.getBean("pgwireHealthIndicator", HealthIndicator.class).health().getDetails())
        .containsKeys("connections", "archive");
    context.close();
    assertThatThrownBy(() -> text(both.archive(), "1")).hasMessageContaining("closed");
  }

  @Test
  void oneThatIsAloneHasTransactionsToo() {
    context =
        application(List.of(Methods.class))
            .properties(NO_JDBC, "pgwire.databases.archive.url=" + url)
            .run();
    db = context.getBean("archiveQueryable", Queryable.class);

    assertThatThrownBy(
            () ->
                context
                    .getBean(Methods.class)
                    .onArchive(
                        () -> {
                          insert(1);
                          fail();
                        }))
        .isInstanceOf(ArithmeticException.class);
    assertThat(ids()).isEmpty();
  }
}
