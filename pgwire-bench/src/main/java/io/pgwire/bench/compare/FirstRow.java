package io.pgwire.bench.compare;

import io.pgwire.Pg;
import io.r2dbc.spi.ConnectionFactories;
import io.vertx.core.Vertx;
import io.vertx.pgclient.PgConnection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Flux;

/** The smallest program for each client that prints one row. Each loads no other's classes. */
final class FirstRow {
  static final String URL_VARIABLE = "PGWIRE_BENCH_URL";
  static final String ROW = "first row";

  private static final String SQL = "select '" + ROW + "'::text";

  private FirstRow() {}

  static final class Pgwire {
    private Pgwire() {}

    public static void main(String[] args) {
      end(Pg.pool(url()).sql(SQL).as(String.class).one());
    }
  }

  static final class Jdbc {
    private Jdbc() {}

    public static void main(String[] args) throws SQLException {
      ResultSet rows = DriverManager.getConnection(url()).prepareStatement(SQL).executeQuery();
      rows.next();
      end(rows.getString(1));
    }
  }

  static final class VertxPg {
    private VertxPg() {}

    public static void main(String[] args) {
      PgConnection db = PgConnection.connect(Vertx.vertx(), url()).await();
      end(db.preparedQuery(SQL).execute().await().iterator().next().getString(0));
    }
  }

  static final class R2dbc {
    private R2dbc() {}

    public static void main(String[] args) {
      end(
          Flux.from(ConnectionFactories.get(url()).create())
              .flatMap(db -> db.createStatement(SQL).execute())
              .flatMap(result -> result.map(row -> row.get(0, String.class)))
              .blockLast());
    }
  }

  static String url() {
    return Objects.requireNonNull(System.getenv(URL_VARIABLE), URL_VARIABLE);
  }

  private static void end(@Nullable String row) {
    System.out.println(row);
    System.exit(0);
  }
}
