package io.pgwire.examples;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import io.pgwire.PgException;
import io.pgwire.PgNotSentException;
import io.pgwire.PgOutcomeUnknownException;
import io.pgwire.PgPool;
import io.pgwire.PgTimeoutException;
import io.pgwire.Queryable;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.time.Duration;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/**
 * An HTTP service with a virtual thread for each request, all on one pool. {@code PUT /notes/key}
 * stores a text, and {@code GET /notes/key} returns it.
 */
public final class NoteService implements AutoCloseable {
  private static final String PATH = "/notes/";
  private static final System.Logger LOG = System.getLogger(NoteService.class.getName());
  private static final int MAX_KEY = 200;
  private static final int MAX_NOTE = 64 * 1024;
  private static final Duration TIMEOUT = Duration.ofSeconds(10);

  private record Response(int status, String body) {}

  private final Queryable db;
  private final HttpServer server;
  private final ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor();

  /** Starts to serve from the table that {@link #install} makes. */
  public NoteService(PgPool db, InetSocketAddress address) throws IOException {
    this.db = db.withTimeout(TIMEOUT);
    server = HttpServer.create(address, 1024, PATH, this::handle);
    server.setExecutor(threads);
    server.start();
  }

  /** Creates the table. Run it once, as a migration. */
  public static void install(PgPool db) {
    db.script("create table notes (key text primary key, text text not null)");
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
    if (key.isEmpty() || key.length() > MAX_KEY) {
      return new Response(400, "a key has 1 to " + MAX_KEY + " characters");
    }
    try {
      return switch (exchange.getRequestMethod()) {
        case "GET" -> get(key);
        case "PUT" -> put(key, exchange.getRequestBody().readNBytes(MAX_NOTE + 1));
        default -> new Response(405, "use GET or PUT");
      };
    } catch (CharacterCodingException e) {
      return new Response(400, "a note must be UTF-8");
    } catch (PgNotSentException | PgTimeoutException | PgOutcomeUnknownException e) {
      // Both requests are safe to repeat, even if the write may have taken effect.
      LOG.log(Level.WARNING, "the database did not answer", e);
      return new Response(503, "try again");
    } catch (PgException e) {
      if (e.sqlState().startsWith("22")) {
        return new Response(400, "the database cannot store this text");
      }
      LOG.log(Level.ERROR, "a request failed", e);
      return new Response(500, "internal error");
    }
  }

  private Response get(String key) {
    return db.sql("select text from notes where key = $1", key)
        .as(String.class)
        .optional()
        .map(text -> new Response(200, text))
        .orElse(new Response(404, "no such note"));
  }

  private Response put(String key, byte[] text) throws CharacterCodingException {
    if (text.length > MAX_NOTE) {
      return new Response(413, "the note is too long");
    }
    db.sql(
            "insert into notes values ($1, $2) on conflict (key) do update set text = $2",
            key,
            UTF_8.newDecoder().decode(ByteBuffer.wrap(text)).toString())
        .execute();
    return new Response(204, "");
  }

  /** Lets running requests finish, and then stops. The pool is its caller's to close. */
  @Override
  public void close() {
    threads.close();
    server.stop(0);
  }
}
