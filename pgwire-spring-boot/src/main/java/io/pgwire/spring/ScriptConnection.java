package io.pgwire.spring;

import io.pgwire.PgException;
import io.pgwire.Transaction;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.sql.Statement;

/**
 * Just enough of a JDBC connection for Spring to run a test's {@code @Sql} in a pgwire transaction.
 * Spring still finds, reads and splits the scripts.
 */
final class ScriptConnection {
  private static final String LISTENER =
      "org.springframework.test.context.jdbc.SqlScriptsTestExecutionListener";

  private ScriptConnection() {}

  /** Whether {@code @Sql} is running on this thread. Spring tells that in no other way. */
  static boolean isForSqlAnnotation() {
    return StackWalker.getInstance()
        .walk(frames -> frames.anyMatch(frame -> frame.getClassName().equals(LISTENER)));
  }

  static Connection to(Transaction transaction) {
    return proxy(
        Connection.class,
        (connection, method, arguments) ->
            switch (method.getName()) {
              case "createStatement" -> statement(transaction);
              case "getAutoCommit" -> true; // so that Spring leaves the commit to the manager
              case "close" -> null;
              default -> throw new SQLFeatureNotSupportedException(method.getName());
            });
  }

  private static Statement statement(Transaction transaction) {
    return proxy(
        Statement.class,
        (statement, method, arguments) ->
            switch (method.getName()) {
              case "execute" -> execute(transaction, (String) arguments[0]);
              case "getMoreResults" -> false;
              case "getUpdateCount" -> -1;
              case "getWarnings", "close" -> null;
              default -> throw new SQLFeatureNotSupportedException(method.getName());
            });
  }

  /** The savepoint lets a script go on after an error, as its error mode may ask. */
  private static boolean execute(Transaction transaction, String sql) throws SQLException {
    try (Transaction savepoint = transaction.savepoint()) {
      savepoint.script(sql);
      savepoint.commit();
      return false;
    } catch (PgException e) {
      throw new SQLException(e.getMessage(), e.sqlState(), e);
    }
  }

  private static <T> T proxy(Class<T> type, InvocationHandler handler) {
    return type.cast(
        Proxy.newProxyInstance(
            ScriptConnection.class.getClassLoader(), new Class<?>[] {type}, handler));
  }
}
