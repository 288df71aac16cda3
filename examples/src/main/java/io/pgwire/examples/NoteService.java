package io.pgwire.examples;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import io.pgwire.PgException;
import io.pgwire.PgNotSentException;
import io.pgwire.PgPool;
import io.pgwire.PgTimeoutException;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/**
 * An HTTP service with a virtual thread for each request, all on one pool. {@code PUT /notes/key}
 * stores a text, and {@code GET /notes/key} returns it.
 */
public final class NoteService implements AutoCloseable {
  private static final String PATH = "/notes/";
  private static final int MAX_NOTE = 64 * 1024;
  private static final Duration TIMEOUT = Duration.ofSeconds(10);

  private record Response(int status, String body) {}

  private final PgPool db;
  private final HttpServer server;
  private final ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor();

  /** Creates the table if need be, and starts to serve. */
  public NoteService(PgPool db, InetSocketAddress address) throws IOException {
    this.db = db;
    db.script("create table if not exists notes (key text primary key, text text not null)");
    server = HttpServer.create(address, 1024, PATH, this::handle);
    server.setExecutor(threads);
    server.start();
  }

  /** Returns where the service listens. */
  public InetSocketAddress address() {
    return server.getAddress();
  }

  private void handle(HttpExchange exchange) throws IOException {
    try (exchange) {
      Response response = respond(exchange);
      byte[] body = response.body().getBytes(UTF_8);
      exchange.getResponseHeaders().set("Content-Type", "text/plain; charset=utf-8");
      exchange.sendResponseHeaders(response.status(), body.length == 0 ? -1 : body.length);
      exchange.getResponseBody().write(body);
    }
  }

  private Response respond(HttpExchange exchange) throws IOException {
    String key = exchange.getRequestURI().getPath().substring(PATH.length());
    try {
      return switch (exchange.getRequestMethod()) {
        case "GET" -> get(key);
        case "PUT" -> put(key, exchange.getRequestBody().readNBytes(MAX_NOTE + 1));
        default -> new Response(405, "use GET or PUT");
      };
    } catch (PgNotSentException | PgTimeoutException busy) {
      return new Response(503, "try again");
    } catch (PgException e) {
      return new Response(e.sqlState().startsWith("22") ? 400 : 500, "SQLSTATE " + e.sqlState());
    }
  }

  private Response get(String key) {
    return db.sql("select text from notes where key = $1", key)
        .as(String.class)
        .timeout(TIMEOUT)
        .optional()
        .map(text -> new Response(200, text))
        .orElse(new Response(404, "no such note"));
  }

  private Response put(String key, byte[] text) {
    if (text.length > MAX_NOTE) {
      return new Response(413, "the note is too long");
    }
    db.sql(
            "insert into notes values ($1, $2) on conflict (key) do update set text = $2",
            key,
            new String(text, UTF_8))
        .timeout(TIMEOUT)
        .execute();
    return new Response(204, "");
  }

  @Override
  public void close() {
    server.stop(0);
    threads.close();
  }
}
