package io.pgwire.examples;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.pgwire.Pg;
import io.pgwire.PgPool;
import io.pgwire.Transaction;
import io.pgwire.fixtures.PgServer;
import java.math.BigDecimal;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse.BodyHandlers;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.logging.Logger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class ServicesTest {
  private final PgPool db = Pg.pool(PgServer.shared().createDatabase() + "?pool_max_conns=4");

  @AfterEach
  void closePool() {
    db.close();
  }

  @Test
  void theHttpServiceStoresAndReturnsNotes() throws Exception {
    NoteService.install(db);
    var loopback = new InetSocketAddress(InetAddress.getLoopbackAddress(), 0);
    try (NoteService service = new NoteService(db, loopback);
        HttpClient client = HttpClient.newHttpClient()) {
      Notes notes = new Notes(client, service.address());
      List<CompletableFuture<String>> answers =
          IntStream.range(0, 50)
              .mapToObj(
                  i ->
                      notes
                          .send("PUT", "k" + i, "é" + i)
                          .thenCompose(put -> notes.send("GET", "k" + i, "")))
              .toList();
      for (int i = 0; i < answers.size(); i++) {
        assertThat(answers.get(i).join()).isEqualTo("200 é" + i);
      }
    }
  }

  @Test
  void theHttpServiceRefusesWhatItCannotFindOrStore() throws Exception {
    NoteService.install(db);
    var loopback = new InetSocketAddress(InetAddress.getLoopbackAddress(), 0);
    try (NoteService service = new NoteService(db, loopback);
        HttpClient client = HttpClient.newHttpClient()) {
      Notes notes = new Notes(client, service.address());
      assertThat(notes.send("GET", "missing", "").join()).startsWith("404");
      assertThat(notes.send("PUT", "bad", "\0").join()).startsWith("400");
      assertThat(notes.send("PUT", "k".repeat(201), "").join()).startsWith("400");
    }
  }

  private record Notes(HttpClient client, InetSocketAddress address) {
    CompletableFuture<String> send(String method, String key, String body) {
      URI uri =
          URI.create(
              "http://%s:%d/notes/%s".formatted(address.getHostString(), address.getPort(), key));
      return client
          .sendAsync(
              HttpRequest.newBuilder(uri).method(method, BodyPublishers.ofString(body)).build(),
              BodyHandlers.ofString())
          .thenApply(response -> response.statusCode() + " " + response.body());
    }
  }

  @Test
  void workersDoEachJobOnceAndKeepThoseThatFail() throws InterruptedException {
    JobQueue.install(db);
    JobQueue queue = new JobQueue(db);
    db.script("create table done(n int unique deferrable initially deferred)");
    queue.add(db, "0");
    List<Thread> workers = Stream.generate(() -> startWorker(queue)).limit(3).toList();
    try (Transaction undone = db.begin()) {
      queue.add(undone, "-1");
    }
    queue.add(db, "not a number");
    IntStream.range(1, 100).forEach(n -> queue.add(db, "" + n));
    queue.add(db, "0");

    await().until(() -> db.sql("select from jobs where error is null").execute() == 0);
    assertThat(db.sql("select n from done order by n").as(Integer.class).list())
        .isEqualTo(IntStream.range(0, 100).boxed().toList());
    assertThat(db.sql("select error from jobs").as(String.class).list())
        .hasSize(2)
        .anyMatch(error -> error.contains("22P02"))
        .anyMatch(error -> error.contains("23505"));
    for (Thread thread : workers) {
      thread.interrupt();
      thread.join();
    }
  }

  private static Thread startWorker(JobQueue queue) {
    return Thread.startVirtualThread(
        () -> {
          try {
            queue.work(
                (tx, job) -> tx.sql("insert into done values ($1)", job.payload()).execute());
          } catch (InterruptedException stopped) {
            // The test ends its workers so.
          }
        });
  }

  @Test
  void aWorkerLogsALastingErrorPausesForLongerEachTimeAndRecovers() throws InterruptedException {
    List<String> warnings = new CopyOnWriteArrayList<>();
    Logger log = Logger.getLogger(JobQueue.class.getName());
    log.setFilter(record -> !warnings.add(record.getMessage()));
    try {
      JobQueue queue = new JobQueue(db);
      Thread worker = startWorker(queue);
      await().until(() -> warnings.size() >= 3);
      assertThat(warnings)
          .map(text -> text.replaceAll(".* ", ""))
          .startsWith("PT0.1S", "PT0.2S", "PT0.4S");
      db.script("create table done(n int)");
      JobQueue.install(db);
      queue.add(db, "1");
      await().until(() -> db.sql("table done").execute() == 1);
      db.close();
      worker.join();
    } finally {
      log.setFilter(null);
    }
  }

  @Test
  void theCacheForgetsATruncatedTable() {
    PriceCache.install(db);
    db.sql("insert into prices values ('tea', 1)").execute();
    try (PriceCache cache = new PriceCache(db)) {
      assertThat(cache.price("tea")).isPresent();
      db.script("truncate prices");
      await().until(() -> cache.price("tea").isEmpty());
    }
  }

  @Test
  void theCacheFollowsChangesAndForgetsEverythingAfterAGap() {
    PriceCache.install(db);
    try (PriceCache cache = new PriceCache(db)) {
      assertThat(cache.price("tea")).isEmpty();
      db.sql("insert into prices values ('tea', 1)").execute();
      await().until(() -> cache.price("tea").isPresent());

      db.script("alter table prices disable trigger changed; update prices set price = 10");
      assertThat(cache.price("tea")).contains(BigDecimal.ONE);
      db.sql(
              "select pg_terminate_backend(pid) from pg_stat_activity where query like 'LISTEN%'"
                  + " and datname = current_database()")
          .execute();
      await()
          .until(
              () -> db.stats().isListening() && cache.price("tea").orElseThrow().intValue() == 10);
    }
  }
}
