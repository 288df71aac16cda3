package io.pgwire.bench.compare;

import com.zaxxer.hikari.HikariConfig;
import com.zaxxer.hikari.HikariDataSource;
import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.vertx.core.Context;
import io.vertx.core.Deployable;
import io.vertx.core.DeploymentOptions;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.pgclient.PgBuilder;
import io.vertx.pgclient.PgConnectOptions;
import io.vertx.sqlclient.PoolOptions;
import io.vertx.sqlclient.SqlClient;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

/**
 * A client, set up as for best speed. Each trial has a JVM of its own, whose exit closes what was
 * opened here.
 */
enum Contender {
  PGWIRE("pgwire", true) {
    @Override
    <T> void start(Load<T> load, String url, int connections) {
      List<PgConnection> dbs = Stream.generate(() -> Pg.connect(url)).limit(connections).toList();
      load.onThreads((caller, n) -> load.work().pgwire(dbs.get(caller % connections), n));
    }
  },

  /** A lone caller keeps its connection, and so pays nothing for the pool. */
  PGJDBC("pgjdbc + HikariCP", false) {
    @Override
    <T> void start(Load<T> load, String url, int connections) throws SQLException {
      if (load.callers() == 1) {
        Connection db = Jdbc.dataSource(url).getConnection();
        load.onThreads((caller, n) -> load.work().jdbc(db, n));
        return;
      }
      HikariConfig config = new HikariConfig();
      config.setDataSource(Jdbc.dataSource(url));
      config.setMaximumPoolSize(connections);
      HikariDataSource pool = new HikariDataSource(config);
      load.onThreads(
          (caller, n) -> {
            try (Connection db = pool.getConnection()) {
              return load.work().jdbc(db, n);
            }
          });
    }
  },

  VERTX("Vert.x, from threads", true) {
    @Override
    <T> void start(Load<T> load, String url, int connections) {
      SqlClient db = vertxClient(Vertx.vertx(), url, connections);
      load.onThreads(
          (caller, n) -> load.work().vertx(db, n).toCompletionStage().toCompletableFuture().get());
    }
  },

  /** Callers are chains of callbacks, each on the event loop that owns its connections. */
  VERTX_LOOP("Vert.x, in its event loop", true) {
    @Override
    <T> void start(Load<T> load, String url, int connections) {
      // Half of the cores, since the server and the kernel need the others.
      int loops = Math.clamp(Runtime.getRuntime().availableProcessors() / 2, 1, connections);
      AtomicInteger started = new AtomicInteger();
      Deployable verticle =
          (Context context) -> {
            int loop = started.getAndIncrement();
            int share = (connections + loop) / loops;
            SqlClient db = vertxClient(context.owner(), url, share);
            for (int caller = loop; caller < load.callers(); caller += loops) {
              load.asCallbacks(caller, n -> load.work().vertx(db, n));
            }
            return Future.succeededFuture();
          };
      Vertx.vertx()
          .deployVerticle(() -> verticle, new DeploymentOptions().setInstances(loops))
          .await();
    }
  };

  private final String label;
  private final boolean pipelines;

  Contender(String label, boolean pipelines) {
    this.label = label;
    this.pipelines = pipelines;
  }

  /** Connects, starts the callers and returns. */
  abstract <T> void start(Load<T> load, String url, int connections) throws SQLException;

  String label() {
    return label;
  }

  /** Returns whether a connection takes many calls at once, so that few are needed. */
  boolean pipelines() {
    return pipelines;
  }

  private static SqlClient vertxClient(Vertx vertx, String url, int connections) {
    return PgBuilder.client()
        .using(vertx)
        .with(new PoolOptions().setMaxSize(connections))
        .connectingTo(
            PgConnectOptions.fromUri(url).setCachePreparedStatements(true).setPipeliningLimit(256))
        .build();
  }
}
