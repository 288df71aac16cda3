package io.pgwire.impl.connection;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.pgwire.fixtures.ForkedJvm;
import io.pgwire.impl.testing.DatabaseTest;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Far more data than fits, through a heap of 64 MB. */
@Tag("exhaustive")
class SmallHeapTest extends DatabaseTest {
  private static final int LINE = 1 << 16;
  private static final int LINES = 1 << 15;

  @ParameterizedTest
  @Timeout(180)
  @CsvSource({
    "stream, 50000005000000",
    "growingRows, 300000000",
    "copyIn, 2147483648",
    "copyOut, 2147483648",
    "batch, 20000",
    "longInsert, 400000",
    "wideInsert, 5000"
  })
  void passesThrough(String work, String expected) throws Exception {
    assertThat(ForkedJvm.run(ForkedJvm.SMALL_HEAP, Main.class, url(server.url(), ""), work))
        .isEqualTo(expected);
  }

  static final class Main {
    public static void main(String[] args) throws IOException {
      try (PgConnection db = Pg.connect(args[0])) {
        System.out.println(
            switch (args[1]) {
              case "stream" -> stream(db);
              case "growingRows" -> growingRows(db);
              case "copyIn" -> copyIn(db);
              case "copyOut" -> copyOut(db);
              case "longInsert" -> insert(db, 400_000, 2);
              case "wideInsert" -> insert(db, 5000, 200);
              default -> batch(db);
            });
      }
    }

    private static long stream(PgConnection db) {
      try (Stream<Long> rows =
          db.sql("select generate_series(1, 10000000)").as(Long.class).stream()) {
        return rows.mapToLong(Long::longValue).sum();
      }
    }

    /** Tiny rows make the fetches long, and then large ones arrive faster than they are used. */
    private static long growingRows(PgConnection db) {
      String sql = "select repeat('x', 100000 * (i > 50000)::int) from generate_series(1, 53000) i";
      try (Stream<String> rows = db.sql(sql).as(String.class).stream()) {
        return rows.mapToLong(text -> text.chars().boxed().filter(c -> c == 'x').count()).sum();
      }
    }

    private static long copyIn(PgConnection db) {
      db.script(
          """
          create table t(line text);
          create sequence lines;
          create function tally() returns trigger language plpgsql as $$
            begin
              if octet_length(new.line) = 65535 then perform nextval('lines'); end if;
              return null;
            end $$;
          create trigger tally before insert on t for each row execute procedure tally()
          """);
      db.copyIn("copy t from stdin", new Lines());
      return LINE * db.sql("select last_value from lines").one().getLong(0);
    }

    private static long copyOut(PgConnection db) throws IOException {
      String rows = "select repeat('x', %d) from generate_series(1, %d)".formatted(LINE - 1, LINES);
      try (InputStream in = db.copyOut("copy (" + rows + ") to stdout")) {
        return in.transferTo(OutputStream.nullOutputStream());
      }
    }

    /** About 10 MB of SQL. */
    private static long insert(PgConnection db, int rows, int columns) {
      db.script(
          IntStream.range(0, columns)
              .mapToObj(i -> "c" + i + " text")
              .collect(Collectors.joining(",", "create table t(", ")")));
      String row = "(" + "'abcdef', ".repeat(columns - 1) + "1234567890)";
      return db.sql("insert into t values " + String.join(",", Collections.nCopies(rows, row)))
          .execute();
    }

    private static long batch(PgConnection db) {
      List<byte[]> row = List.of(new byte[10_000]);
      Iterable<List<byte[]>> rows = () -> IntStream.range(0, 20_000).mapToObj(i -> row).iterator();
      return db.batch("select $1::bytea", rows);
    }
  }

  private static final class Lines extends InputStream {
    private long position;

    @Override
    public int read() {
      byte[] one = new byte[1];
      return read(one, 0, 1) < 0 ? -1 : one[0];
    }

    @Override
    public int read(byte[] target, int offset, int length) {
      if (position == (long) LINE * LINES) {
        return -1;
      }
      int count = (int) Math.min(length, LINE - position % LINE);
      Arrays.fill(target, offset, offset + count, (byte) 'x');
      position += count;
      if (position % LINE == 0) {
        target[offset + count - 1] = '\n';
      }
      return count;
    }
  }
}
