package io.pgwire.testkit;

import java.io.IOException;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.Objects;
import java.util.Properties;

/** A short superuser session through pgjdbc. */
final class Admin implements AutoCloseable {
  /** A login role that is always trusted, so that no test's rules can lock the fixture out. */
  static final String ROLE = "pgwire_admin";

  private static final Duration PATIENCE = Duration.ofSeconds(45);

  private final Connection connection;

  Admin(Cluster cluster, String user) throws SQLException {
    Properties properties = new Properties();
    properties.setProperty("user", user);
    properties.setProperty("password", "");
    properties.setProperty("sslmode", "disable");
    properties.setProperty("options", "-c role=postgres -c statement_timeout=0");
    properties.setProperty("socketTimeout", "120");
    String url = "jdbc:postgresql://" + cluster.host() + ":" + cluster.port() + "/postgres";
    connection = DriverManager.getConnection(url, properties);
  }

  /** Connects to a server that is starting, as soon as it lets anyone in. */
  static Admin whenReady(Cluster cluster, String user) throws IOException, InterruptedException {
    long deadline = System.nanoTime() + PATIENCE.toNanos();
    while (true) {
      try {
        return new Admin(cluster, user);
      } catch (SQLException e) {
        if (!cluster.isRunning() || System.nanoTime() - deadline > 0) {
          throw new IOException("PostgreSQL did not start. Its log:\n" + cluster.log(), e);
        }
        Thread.sleep(10);
      }
    }
  }

  void execute(String sql) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.setEscapeProcessing(false);
      statement.execute(sql);
    }
  }

  /** Returns the first value of a query as text, which is empty for NULL or no row. */
  String query(String sql) throws SQLException {
    try (Statement statement = connection.createStatement();
        ResultSet rows = statement.executeQuery(sql)) {
      return rows.next() ? Objects.requireNonNullElse(rows.getString(1), "") : "";
    }
  }

  /** Waits until a boolean expression is true. */
  void await(String condition) throws SQLException, InterruptedException {
    long deadline = System.nanoTime() + PATIENCE.toNanos();
    while (!query("select " + condition).equals("t")) {
      if (System.nanoTime() - deadline > 0) {
        throw new SQLException("still false after " + PATIENCE + ": " + condition);
      }
      Thread.sleep(5);
    }
  }

  /**
   * Reloads the configuration. The postmaster signals this session from the step in which it
   * rereads its files, and accepts no connection until that step ends.
   */
  void reload() throws SQLException, InterruptedException {
    String before = query("select pg_conf_load_time()::text");
    execute("select pg_reload_conf()");
    await("pg_conf_load_time() <> " + literal(before));
  }

  /** Quotes text in a way that both SQL and postgresql.conf read, given an E prefix in SQL. */
  static String quote(String text) {
    return "'" + text.replace("\\", "\\\\").replace("'", "''").replace("\n", "\\n") + "'";
  }

  static String literal(String text) {
    return "E" + quote(text);
  }

  @Override
  public void close() throws SQLException {
    connection.close();
  }
}
