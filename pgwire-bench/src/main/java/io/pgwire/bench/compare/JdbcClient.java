package io.pgwire.bench.compare;

import com.zaxxer.hikari.HikariConfig;
import com.zaxxer.hikari.HikariDataSource;
import java.net.URI;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.postgresql.PGConnection;
import org.postgresql.PGNotification;

/** pgjdbc, which prepares on first use and from then on transfers in binary. */
final class JdbcClient {
  private JdbcClient() {}

  /** One connection has one caller, who keeps it and so pays nothing for a pool. */
  static Client open(String url, int connections) throws SQLException {
    if (connections == 1) {
      return new Lone(connect(url));
    }
    HikariConfig config = new HikariConfig();
    config.setJdbcUrl(url(url));
    config.setMaximumPoolSize(connections);
    HikariDataSource pool = new HikariDataSource(config);
    // HikariCP fills itself slowly, and must be full before the measurement.
    List<Connection> all = new ArrayList<>();
    while (all.size() < connections) {
      all.add(pool.getConnection());
    }
    for (Connection db : all) {
      db.close();
    }
    return new Pooled(pool);
  }

  static Connection connect(String url) throws SQLException {
    return DriverManager.getConnection(url(url));
  }

  /** Turns the URL that the other clients take into pgjdbc's. */
  static String url(String url) {
    String jdbc =
        Client.with(
            "jdbc:" + url.replaceFirst("^\\w+://([^/]*@)?", "postgresql://"), "prepareThreshold=1");
    String login = URI.create(url).getRawUserInfo();
    return login == null
        ? jdbc
        : jdbc
            + "&user="
            + login.replace("+", "%2B").replace("&", "%26").replaceFirst(":", "&password=");
  }

  private record Lone(Connection db) implements Client {
    @Override
    public <T> T call(Work<T> work, int n) throws SQLException {
      return work.jdbc(db, n);
    }

    @Override
    public void listen(String channel, Consumer<String> consumer) throws SQLException {
      try (Statement sql = db.createStatement()) {
        sql.execute("listen " + channel);
      }
      PGConnection source = db.unwrap(PGConnection.class);
      Thread.ofPlatform().daemon().start(() -> consume(source, consumer));
    }

    @Override
    public void close() throws SQLException {
      // Unlike close(), this does not wait for a thread that waits for notifications.
      db.abort(Runnable::run);
    }

    private static void consume(PGConnection source, Consumer<String> consumer) {
      try {
        while (true) {
          for (PGNotification notification : source.getNotifications(0)) {
            consumer.accept(notification.getParameter());
          }
        }
      } catch (SQLException closed) {
        // If this is early, the consumer finds notifications missing.
      }
    }
  }

  private record Pooled(HikariDataSource pool) implements Client {
    @Override
    public <T> T call(Work<T> work, int n) throws SQLException {
      try (Connection db = pool.getConnection()) {
        return work.jdbc(db, n);
      }
    }

    @Override
    public void listen(String channel, Consumer<String> consumer) throws SQLException {
      new Lone(pool.getConnection()).listen(channel, consumer);
    }

    @Override
    public void close() {
      pool.close();
    }
  }
}
