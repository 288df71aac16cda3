package io.pgwire.test;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.pgwire.Pg;
import io.pgwire.PgConfig;
import io.pgwire.PgConnection;
import io.pgwire.PgException;
import io.pgwire.PgPool;
import io.pgwire.PgServerException;
import io.pgwire.Queryable;
import java.net.URLEncoder;
import java.security.SecureRandom;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.StringJoiner;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Makes and drops this JVM's databases on one server. Their names start with a prefix that is also
 * its session's application_name, so a later run can tell those of a JVM that was killed.
 */
final class TestServer {
  /** Stands for the server of {@code pgwire.test.url}, or else the embedded one. */
  static final Url DEFAULT = new Url(System.getProperty("pgwire.test.url", ""));

  /** Is equal to any other for the same URL. */
  record Url(String url) implements Supplier<PgConfig> {
    @Override
    public PgConfig get() {
      return PgConfig.parse(url);
    }

    @Override
    public String toString() {
      return "Url[password hidden]";
    }
  }

  /** The options that pgjdbc has too, under the same names. */
  private static final List<String> JDBC_OPTIONS =
      List.of(
          "user",
          "password",
          "sslmode",
          "sslrootcert",
          "sslcert",
          "sslkey",
          "sslpassword",
          "options");

  private static final String ABANDONED =
      """
      select datname from pg_catalog.pg_database
      where datname ~ '^pgwire_test_[0-9a-f]{16}_[0-9]+$' and pg_catalog.pg_get_userbyid(datdba) = current_user
        and not exists (select from pg_catalog.pg_stat_activity where application_name = left(pg_database.datname, 28))""";

  /** Only {@link Template#open} uses it, under its lock. */
  private static final Map<Supplier<PgConfig>, TestServer> STARTED = new HashMap<>();

  private final String prefix =
      "pgwire_test_" + HexFormat.of().toHexDigits(new SecureRandom().nextLong());
  private final AtomicInteger count = new AtomicInteger();
  private final Set<String> created = ConcurrentHashMap.newKeySet();
  private final @Nullable EmbeddedServer embedded;
  private final PgConfig config;
  private final PgPool admin;

  private TestServer(Supplier<PgConfig> server) {
    this.embedded = server.equals(DEFAULT) && DEFAULT.url().isEmpty() ? new EmbeddedServer() : null;
    this.config = embedded == null ? server.get() : embedded.config();
    this.admin =
        Pg.pool(
            config.toBuilder()
                .poolSize(1, 4)
                .option("application_name", prefix)
                .option("pool_max_conn_lifetime", "0")
                .option("query_timeout", "2min")
                .option("pool_acquire_timeout", "2min")
                .build());
    admin.sql(ABANDONED).as(String.class).list().forEach(name -> dropIfPossible(admin, name));
    Runtime.getRuntime().addShutdownHook(new Thread(this::close, "pgwire-test-stop"));
  }

  static TestServer of(Supplier<PgConfig> server) {
    return STARTED.computeIfAbsent(server, TestServer::new);
  }

  static String nameOf(PgConfig database) {
    return database.option("dbname").orElseThrow();
  }

  PgConfig create(String template) {
    String name = prefix + "_" + count.incrementAndGet();
    admin.script("create database " + name + " template " + template);
    created.add(name);
    return config.toBuilder().database(name).build();
  }

  /** A database cannot be copied while it has a session, such as one of a migration's pool. */
  void seal(PgConfig database) {
    disconnect(admin, nameOf(database));
  }

  void drop(PgConfig database) {
    dropNow(admin, nameOf(database));
    created.remove(nameOf(database));
  }

  private static void dropNow(Queryable admin, String name) {
    disconnect(admin, name);
    admin.script("drop database if exists " + name);
  }

  private static void disconnect(Queryable admin, String name) {
    admin.script("alter database " + name + " allow_connections false");
    admin
        .sql(
            "select pg_catalog.pg_terminate_backend(pid) from pg_catalog.pg_stat_activity where datname = $1 and usename is not null",
            name)
        .execute();
  }

  private static void dropIfPossible(Queryable admin, String name) {
    try {
      dropNow(admin, name);
    } catch (PgServerException droppedByAnother) {
      // Several JVMs may start at once. If it is still there, the next run tries again.
    }
  }

  private void close() {
    try (admin) {
      if (embedded == null) {
        // Not through the pool, which would wait for a server that has gone, as a container may
        // have.
        try (PgConnection last = Pg.connect(config)) {
          created.forEach(name -> dropIfPossible(last, name));
        }
      }
    } catch (PgException gone) {
      // The next run drops what is left.
    } finally {
      if (embedded != null) {
        embedded.close();
      }
    }
  }

  static String jdbcUrl(PgConfig config) {
    String[] hosts = config.option("host").orElseThrow().split(",", -1);
    String[] ports = config.option("port").orElseThrow().split(",", -1);
    StringJoiner addresses = new StringJoiner(",");
    for (int i = 0; i < hosts.length; i++) {
      addresses.add(
          (hosts[i].contains(":") ? "[" + hosts[i] + "]" : URLEncoder.encode(hosts[i], UTF_8))
              + ":"
              + ports[i % ports.length]);
    }
    StringJoiner parameters = new StringJoiner("&");
    JDBC_OPTIONS.forEach(
        name ->
            config
                .option(name)
                .ifPresent(value -> parameters.add(name + "=" + URLEncoder.encode(value, UTF_8))));
    config
        .option("channel_binding")
        .filter("require"::equals)
        .ifPresent(mode -> parameters.add("channelBinding=" + mode));
    config
        .option("require_auth")
        .ifPresent(methods -> parameters.add("requireAuth=" + URLEncoder.encode(methods, UTF_8)));
    config
        .passwordSupplier()
        .ifPresent(
            password -> parameters.add("password=" + URLEncoder.encode(password.get(), UTF_8)));
    return "jdbc:postgresql://" + addresses + "/" + nameOf(config) + "?" + parameters;
  }
}
