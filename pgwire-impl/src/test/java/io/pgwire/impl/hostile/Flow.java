package io.pgwire.impl.hostile;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.pgwire.Notification;
import io.pgwire.PgConnection;
import io.pgwire.Row;
import io.pgwire.Subscription;
import io.pgwire.Transaction;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;

/** What a client does, and what it gets from an honest {@link Imitation}. */
enum Flow {
  LOGIN("18.0"),
  SIMPLE("[7, 7]"),
  EXTENDED("[[7], [7]]"),
  BATCH("2"),
  PORTAL("[7, 7]"),
  COPY_IN("1"),
  COPY_OUT("7\n7\n"),
  COPY_OUT_ROWS("[7]"),
  FUNCTION_CALL("7"),
  NOTIFICATION("mail");

  final String expected;

  Flow(String expected) {
    this.expected = expected;
  }

  Object run(PgConnection db) throws IOException {
    return switch (this) {
      case LOGIN -> db.parameters().get("server_version");
      case SIMPLE ->
          db.script("select n").stream()
              .flatMap(result -> result.as(Integer.class).list().stream())
              .toList()
              .toString();
      case EXTENDED -> {
        Row row = db.sql("select containers($1)", 7).one();
        yield Stream.of(row.get(0), row.get(1)).toList();
      }
      case BATCH -> db.batch("insert into t values ($1)", List.of(List.of(1), List.of(2)));
      case PORTAL -> {
        try (Transaction tx = db.begin();
            Stream<Integer> rows = tx.sql("select n").as(Integer.class).stream()) {
          yield rows.toList();
        }
      }
      case COPY_IN ->
          db.copyIn("copy t from stdin", new ByteArrayInputStream("7\n".getBytes(UTF_8)));
      case COPY_OUT -> {
        try (InputStream in = db.copyOut("copy t to stdout")) {
          yield new String(in.readAllBytes(), UTF_8);
        }
      }
      case COPY_OUT_ROWS -> {
        try (Stream<Integer> rows = db.copyOutOf("select n", Integer.class)) {
          yield rows.toList();
        }
      }
      case FUNCTION_CALL -> db.call("abs(int4)", Integer.class, -7);
      case NOTIFICATION -> {
        Subscription jobs = db.listen("jobs");
        db.script("notify jobs");
        yield jobs.poll(Duration.ZERO).orElse(null) instanceof Notification n ? n.payload() : "";
      }
    };
  }
}
