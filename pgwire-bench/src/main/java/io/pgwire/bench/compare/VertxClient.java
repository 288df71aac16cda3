package io.pgwire.bench.compare;

import io.vertx.core.Context;
import io.vertx.core.Deployable;
import io.vertx.core.DeploymentOptions;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.net.ClientSSLOptions;
import io.vertx.pgclient.PgBuilder;
import io.vertx.pgclient.PgConnectOptions;
import io.vertx.pgclient.PgConnection;
import io.vertx.pgclient.SslMode;
import io.vertx.sqlclient.PoolOptions;
import io.vertx.sqlclient.SqlClient;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** Vert.x with its statement cache, pipelining, and Netty's native transport where there is one. */
final class VertxClient implements Client {
  private static final Vertx VERTX = Vertx.vertx(new VertxOptions().setPreferNativeTransport(true));

  private final PgConnectOptions options;
  private final int connections;
  private final boolean inLoop;
  private final SqlClient shared;
  private final List<Supplier<Future<Void>>> closers = new ArrayList<>();

  VertxClient(String url, int connections, boolean inLoop) {
    options =
        PgConnectOptions.fromUri(url).setCachePreparedStatements(true).setPipeliningLimit(256);
    if (options.getSslMode() == SslMode.REQUIRE) {
      // To the other clients this mode means encryption with no check of the certificate.
      options.setSslOptions(new ClientSSLOptions().setTrustAll(true));
    }
    this.connections = connections;
    this.inLoop = inLoop;
    shared = client(connections);
    closers.add(shared::close);
  }

  @Override
  public <T> T call(Work<T> work, int n) throws Exception {
    return work.vertx(shared, n).toCompletionStage().toCompletableFuture().get();
  }

  /** In the loop, callers are chains of callbacks on the thread that owns their connections. */
  @Override
  public <T> void drive(Load<T> load, Work<T> work) {
    if (!inLoop) {
      Client.super.drive(load, work);
      return;
    }
    // Half of the cores, since the server and the kernel need the others.
    int loops = Math.clamp(Runtime.getRuntime().availableProcessors() / 2, 1, connections);
    AtomicInteger started = new AtomicInteger();
    Deployable verticle =
        (Context context) -> {
          int loop = started.getAndIncrement();
          SqlClient db = client((connections + loop) / loops);
          load.asCallbacks(loop, loops, (n, done) -> work.vertx(db, n).onComplete(done));
          return Future.succeededFuture();
        };
    String id =
        VERTX.deployVerticle(() -> verticle, new DeploymentOptions().setInstances(loops)).await();
    closers.add(() -> VERTX.undeploy(id));
  }

  @Override
  public void listen(String channel, Consumer<String> consumer) {
    PgConnection db = PgConnection.connect(VERTX, options).await();
    closers.add(db::close);
    db.notificationHandler(notification -> consumer.accept(notification.getPayload()));
    db.query("listen " + channel).execute().await();
  }

  @Override
  public void close() {
    closers.forEach(closer -> closer.get().await());
  }

  private SqlClient client(int size) {
    return PgBuilder.client()
        .using(VERTX)
        .with(new PoolOptions().setMaxSize(size))
        .connectingTo(options)
        .build();
  }
}
