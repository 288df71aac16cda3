package io.pgwire.testkit;

import java.net.URI;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;

/** Reaches the fixtures' URLs through pgjdbc. */
final class Jdbc {
  private Jdbc() {}

  static Connection connect(String url) throws SQLException {
    URI uri = URI.create(url);
    return DriverManager.getConnection(
        "jdbc:postgresql://%s:%s%s?sslmode=disable"
            .formatted(uri.getHost(), uri.getPort(), uri.getPath()),
        uri.getUserInfo(),
        "");
  }

  static String query(String url, String sql) throws SQLException {
    try (Connection connection = connect(url)) {
      return query(connection, sql);
    }
  }

  static String query(Connection connection, String sql) throws SQLException {
    try (Statement statement = connection.createStatement();
        ResultSet rows = statement.executeQuery(sql)) {
      rows.next();
      return rows.getString(1);
    }
  }
}
