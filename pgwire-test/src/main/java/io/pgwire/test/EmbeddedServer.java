package io.pgwire.test;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.pgwire.Pg;
import io.pgwire.PgConfig;
import io.pgwire.PgException;
import io.pgwire.config.OptionTable;
import io.pgwire.test.server.Cluster;
import io.pgwire.test.server.Installation;
import io.pgwire.test.server.LocalCluster;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/**
 * A PostgreSQL on a free loopback port, whose process and files end with the JVM, even if that is
 * killed.
 */
final class EmbeddedServer implements AutoCloseable {
  private static final Duration PATIENCE = Duration.ofSeconds(60);

  private static final String SETTINGS =
      """
      fsync = off
      full_page_writes = off
      max_connections = 300
      timezone = 'UTC'
      wal_level = logical
      """;

  private final Cluster cluster;

  /** Returns once the server accepts connections. */
  EmbeddedServer() {
    try {
      cluster = new LocalCluster(Installation.embedded());
      cluster.write("settings.conf", SETTINGS.getBytes(UTF_8));
      cluster.launch();
      awaitLogin();
    } catch (IOException e) {
      throw new UncheckedIOException(e.getMessage(), e);
    }
  }

  /** The empty values keep out the developer's variables, such as PGSERVICE and PGSSLMODE. */
  PgConfig config() {
    PgConfig.Builder builder = PgConfig.builder();
    OptionTable.ALL.stream()
        .filter(option -> option.variable() != null)
        .forEach(option -> builder.option(option.name(), ""));
    return builder
        .host(cluster.host())
        .port(cluster.port())
        .user("postgres")
        .option("sslmode", "disable")
        .build();
  }

  private void awaitLogin() throws IOException {
    long deadline = System.nanoTime() + PATIENCE.toNanos();
    while (true) {
      try {
        Pg.connect(config()).close();
        return;
      } catch (PgException notYet) {
        if (!cluster.isRunning()
            || System.nanoTime() - deadline > 0
            || Thread.currentThread().isInterrupted()) {
          String log = cluster.log();
          cluster.destroy();
          throw new IOException("the embedded PostgreSQL did not start. Its log:\n" + log, notYet);
        }
        LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(10));
      }
    }
  }

  @Override
  public void close() {
    try {
      cluster.destroy();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
