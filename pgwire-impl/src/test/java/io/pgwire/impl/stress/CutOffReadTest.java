package io.pgwire.impl.stress;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.PgException;
import io.pgwire.Transaction;
import io.pgwire.impl.testing.DatabaseTest;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.UncheckedIOException;
import java.util.OptionalInt;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A reader that another thread cuts off gets all its rows or an error, and never an early end. */
@Tag("exhaustive")
class CutOffReadTest extends DatabaseTest {

  private static final int ROWS = 20_000;
  private static final String SELECT = "select 1 from generate_series(1, " + ROWS + ")";

  /** A platform thread, which the system can stop between any two instructions. */
  private final ExecutorService readers = closing(Executors.newSingleThreadExecutor());

  @Timeout(180)
  @ParameterizedTest
  @CsvSource({
    "copyOutOf, rollback, 1500",
    "copyOutOf, close, 200",
    "stream, rollback, 200",
    "stream, close, 200",
    "copyOut, rollback, 200",
    "copyOut, close, 200"
  })
  void aReadThatIsCutOffNeverEndsEarly(String kind, String cut, int rounds) throws Exception {
    for (int round = 0; round < rounds; round++) {
      try (Transaction tx = db.begin();
          Stream<?> rows = open(tx, kind)) {
        CountDownLatch reading = new CountDownLatch(50);
        Future<OptionalInt> reader = readers.submit(() -> countRows(rows, reading));
        reading.await();
        if (cut.equals("rollback")) {
          tx.rollback();
        } else {
          rows.close();
        }
        assertThat(reader.get()).isIn(OptionalInt.empty(), OptionalInt.of(ROWS));
      }
    }
  }

  private static Stream<?> open(Transaction tx, String kind) {
    return switch (kind) {
      case "copyOutOf" -> tx.copyOutOf(SELECT, Integer.class);
      case "stream" -> tx.sql(SELECT).stream();
      default -> lines(tx.copyOut("copy (" + SELECT + ") to stdout"));
    };
  }

  private static Stream<String> lines(InputStream bytes) {
    return new BufferedReader(new InputStreamReader(bytes, UTF_8))
        .lines()
        .onClose(
            () -> {
              try {
                bytes.close();
              } catch (IOException e) {
                throw new UncheckedIOException(e);
              }
            });
  }

  /** Returns nothing if the read fails. */
  private static OptionalInt countRows(Stream<?> rows, CountDownLatch reading) {
    AtomicInteger count = new AtomicInteger();
    try {
      rows.forEach(
          row -> {
            count.incrementAndGet();
            reading.countDown();
          });
      return OptionalInt.of(count.get());
    } catch (PgException cutOff) {
      return OptionalInt.empty();
    }
  }
}
