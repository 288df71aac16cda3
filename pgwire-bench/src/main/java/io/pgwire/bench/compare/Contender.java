package io.pgwire.bench.compare;

import java.sql.SQLException;
import java.util.Locale;

/** A client, and a way to call it. */
enum Contender {
  PGWIRE("pgwire"),
  PGJDBC("pgjdbc"),
  REWRITTEN("pgjdbc, rewritten"),
  VERTX("Vert.x from threads"),
  VERTX_LOOP("Vert.x in its loop"),
  R2DBC("r2dbc-postgresql");

  final String label;

  Contender(String label) {
    this.label = label;
  }

  /** Returns its name on the command line. */
  String id() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  /** Connects. The option is for pgwire alone, and may be empty. */
  Client open(String url, int connections, String option) throws SQLException {
    return switch (this) {
      case PGWIRE -> new PgwireClient(url, connections, option);
      case PGJDBC -> JdbcClient.open(url, connections);
      case REWRITTEN ->
          JdbcClient.open(Client.with(url, "reWriteBatchedInserts=true"), connections);
      case VERTX, VERTX_LOOP -> new VertxClient(url, connections, this == VERTX_LOOP);
      case R2DBC -> new R2dbcClient(url, connections);
    };
  }
}
