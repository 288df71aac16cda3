package io.pgwire.spring;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.pgwire.Queryable;
import io.pgwire.fixtures.PgServer;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.extension.ExtendWith;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Configuration;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** Starts real application contexts on an empty database. */
@ExtendWith(OutputCaptureExtension.class)
abstract class SpringTest {
  final String url = PgServer.shared().createDatabase();
  final String jdbcUrl = "jdbc:" + url.replace("postgres@", "");
  final PgConnection watcher = Pg.connect(url);
  static final String NO_JDBC =
      "spring.autoconfigure.exclude=org.springframework.boot.jdbc.autoconfigure.DataSourceAutoConfiguration";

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
        application(beans)
            .properties("spring.datasource.url=" + jdbcUrl, "spring.datasource.username=postgres")
            .properties(properties)
            .run();
    db = context.getBean(Queryable.class);
  }

  static SpringApplicationBuilder application(List<Class<?>> beans) {
    return new SpringApplicationBuilder(Application.class)
        .sources(beans.toArray(Class<?>[]::new))
        .properties(
            "spring.main.banner-mode=off",
            "logging.level.root=warn",
            "logging.level.org.springframework.boot=off");
  }

  static String database(String url) {
    return url.substring(url.lastIndexOf('/') + 1);
  }

  static String text(Queryable on, String expression) {
    return on.sql("select " + expression).one().getString(0);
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
