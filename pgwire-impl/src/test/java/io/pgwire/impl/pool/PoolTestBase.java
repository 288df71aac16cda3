package io.pgwire.impl.pool;

import io.pgwire.Pg;
import io.pgwire.PgPool;
import io.pgwire.Queryable;
import io.pgwire.fixtures.Proxy;
import io.pgwire.impl.testing.DatabaseTest;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;

/** Adds pools, and a table t, to {@link DatabaseTest}. */
abstract class PoolTestBase extends DatabaseTest {
  static final String INSERT = "insert into t values ($1)";

  @BeforeEach
  final void createTable() {
    other.script("create table t(id int primary key)");
  }

  final PgPool pool(String options) {
    return closing(Pg.pool(poolUrl(server.url(), options)));
  }

  final PgPool pool(Proxy proxy, String options) {
    return closing(Pg.pool(poolUrl(proxy.url(), options)));
  }

  /** Returns a pool that has all its connections open. */
  final PgPool fullPool(int size, String options) {
    PgPool pool = pool("pool_min_conns=%d&pool_max_conns=%d".formatted(size, size) + and(options));
    eventually(() -> pool.stats().idle() == size);
    return pool;
  }

  final String poolUrl(String base, String options) {
    return url(base, "application_name=pool_" + schema + and(options));
  }

  private static String and(String options) {
    return options.isEmpty() ? "" : "&" + options;
  }

  /** The part of a query, after FROM, that finds the sessions of this test's pools. */
  final String sessions() {
    return "pg_stat_activity where application_name = 'pool_" + schema + "'";
  }

  final void terminateAll() {
    other.sql("select pg_terminate_backend(pid) from " + sessions()).execute();
  }

  static int pid(Queryable db) {
    return db.sql("select pg_backend_pid()").one().getInt(0);
  }

  /** Runs a query until the pool lets strangers queue behind it. */
  static void earnTrust(PgPool pool, String sql, Object... arguments) {
    eventually(
        () -> {
          for (int run = 0; run < 70; run++) {
            pool.sql(sql, arguments).execute();
          }
          return isTrusted(pool, sql);
        });
  }

  static boolean isTrusted(PgPool pool, String sql) {
    StatementTrust trust = ((Pool) pool).sharingPolicy.trustOf(sql);
    return trust != null && trust.isTrustedRead();
  }

  /** Returns the messages that a proxy has recorded on its first connection, cut at each Sync. */
  static List<String> flights(Proxy proxy) {
    return List.of(messageTypes(proxy.sent(0)).split("S"));
  }
}
