package io.pgwire.example.bank;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.pgwire.Transaction;
import io.pgwire.test.TestDatabase;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse.BodyHandlers;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.springframework.boot.SpringApplication;
import org.springframework.context.ConfigurableApplicationContext;

class BankApplicationTest {
  private final String url = TestDatabase.fromSql().create();
  @AutoClose private final HttpClient client = HttpClient.newHttpClient();
  @AutoClose private final PgConnection db = Pg.connect(url);
  @AutoClose private ConfigurableApplicationContext application;
  private int port;

  @BeforeEach
  void start() {
    application =
        SpringApplication.run(
            BankApplication.class,
            "--spring.datasource.url=" + url,
            "--server.address=127.0.0.1",
            "--server.port=0",
            "--spring.main.banner-mode=off",
            "--logging.level.root=warn");
    port = application.getEnvironment().getRequiredProperty("local.server.port", Integer.class);
    db.script("insert into accounts values (1, 100), (2, 0)");
  }

  private CompletableFuture<String> send(String path, String json) {
    HttpRequest.Builder request =
        HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + path));
    if (json != null) {
      request.header("Content-Type", "application/json").POST(BodyPublishers.ofString(json));
    }
    return client
        .sendAsync(request.build(), BodyHandlers.ofString())
        .thenApply(response -> response.statusCode() + " " + response.body());
  }

  private CompletableFuture<String> transfer(int cents) {
    return send("/transfers", "{\"from\": 1, \"to\": 2, \"cents\": " + cents + "}");
  }

  @Test
  void aTransferIsAllOrNothing() {
    assertThat(transfer(70).join()).isEqualTo("200 1");
    assertThat(transfer(70).join()).isEqualTo("409 no_overdraft");
    assertThat(send("/accounts/2", null).join()).contains("\"cents\":70");
    assertThat(db.sql("table transfers").execute()).isOne();
    assertThat(send("/actuator/health", null).join()).startsWith("200");
  }

  @Test
  void aRequestThatIsRunningAtTheShutdownFinishes() throws InterruptedException {
    CompletableFuture<String> running;
    Thread shutdown;
    try (Transaction locker = db.begin()) {
      locker.sql("lock transfers").execute();
      running = transfer(70);
      await()
          .pollInSameThread()
          .until(
              () ->
                  locker
                          .sql(
                              "select from pg_locks where not granted and relation = 'transfers'::regclass")
                          .execute()
                      == 1);
      shutdown = Thread.ofPlatform().start(application::close);
      await()
          .until(
              () -> send("/accounts/1", null).handle((answer, refused) -> refused != null).join());
    }
    assertThat(running.join()).isEqualTo("200 1");
    shutdown.join();
  }
}
