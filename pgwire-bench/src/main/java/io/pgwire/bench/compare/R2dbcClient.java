package io.pgwire.bench.compare;

import io.r2dbc.postgresql.api.PostgresqlConnection;
import io.r2dbc.postgresql.api.PostgresqlResult;
import io.r2dbc.postgresql.api.PostgresqlStatement;
import io.r2dbc.spi.ConnectionFactories;
import io.r2dbc.spi.ConnectionFactory;
import io.r2dbc.spi.Readable;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * r2dbc-postgresql in binary mode. Callers share its connections, which pipeline: a pool would give
 * each to one caller at a time.
 */
final class R2dbcClient implements Client {
  private final List<PostgresqlConnection> connections;

  R2dbcClient(String url, int size) {
    ConnectionFactory factory = ConnectionFactories.get(url(url));
    connections =
        Stream.generate(() -> (PostgresqlConnection) Mono.from(factory.create()).block())
            .limit(size)
            .toList();
  }

  static String url(String url) {
    return Client.with(url.replaceFirst("^\\w+", "r2dbc:postgresql"), "forceBinary=true");
  }

  static <T> Flux<T> rows(PostgresqlStatement statement, Function<Readable, T> mapper) {
    return statement.execute().flatMap(result -> result.map(mapper));
  }

  static <T> T column(Readable row, int index, Class<T> type) {
    return Objects.requireNonNull(row.get(index, type));
  }

  @Override
  public <T> T call(Work<T> work, int n) {
    return work.r2dbc(connections.get(n % connections.size()), n).blockOptional().orElseThrow();
  }

  @Override
  public <T> void drive(Load<T> load, Work<T> work) {
    for (int i = 0; i < connections.size(); i++) {
      PostgresqlConnection db = connections.get(i);
      load.asCallbacks(
          i,
          connections.size(),
          (n, done) -> work.r2dbc(db, n).subscribe(done::succeed, done::fail));
    }
  }

  @Override
  public void listen(String channel, Consumer<String> consumer) {
    PostgresqlConnection db = connections.getFirst();
    db.getNotifications()
        .mapNotNull(notification -> notification.getParameter())
        .subscribe(consumer);
    db.createStatement("listen " + channel)
        .execute()
        .flatMap(PostgresqlResult::getRowsUpdated)
        .blockLast();
  }

  @Override
  public void close() {
    connections.forEach(db -> db.close().block());
  }
}
