package io.pgwire.spring;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.pgwire.Queryable;
import io.pgwire.testkit.PgServer;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Configuration;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** Starts real application contexts on an empty database. */
abstract class SpringTest {
  final String url = PgServer.shared().createDatabase();
  final String jdbcUrl = "jdbc:" + url.replace("postgres@", "");
  private final PgConnection watcher = Pg.connect(url);
  ConfigurableApplicationContext context;
  Queryable db;

  @Configuration(proxyBeanMethods = false)
  @EnableAutoConfiguration
  static class Application {}

  @BeforeEach
  void createTable() {
    watcher.script("create table t(id int primary key)");
  }

  @AfterEach
  void stop() {
    if (context != null) {
      context.close();
    }
    watcher.close();
    assertThat(TransactionSynchronizationManager.getResourceMap()).isEmpty();
  }

  /** Starts with JDBC's properties, and then the given ones. */
  void start(List<Class<?>> beans, String... properties) {
    context =
        new SpringApplicationBuilder(Application.class)
            .sources(beans.toArray(Class<?>[]::new))
            .properties(
                "spring.main.banner-mode=off",
                "logging.level.root=warn",
                "spring.datasource.url=" + jdbcUrl,
                "spring.datasource.username=postgres")
            .properties(properties)
            .run();
    db = context.getBean(Queryable.class);
  }

  void insert(int id) {
    db.sql("insert into t values ($1)", id).execute();
  }

  List<Integer> ids() {
    return watcher.sql("select id from t order by id").as(Integer.class).list();
  }

  static void fail() {
    throw new ArithmeticException("expected by the test");
  }
}
