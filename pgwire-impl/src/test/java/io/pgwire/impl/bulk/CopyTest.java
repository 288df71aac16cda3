package io.pgwire.impl.bulk;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.PgServerException;
import io.pgwire.Transaction;
import io.pgwire.impl.testing.DatabaseTest;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntFunction;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CopyTest extends DatabaseTest {
  private static final String IN = "copy t(id) from stdin";
  private static final String ENDLESS = "copy (select generate_series(1, 2000000000)) to stdout";

  @BeforeEach
  void createTable() {
    db.script("create table t(id int primary key, name text)");
  }

  private static InputStream bytes(String text) {
    return new ByteArrayInputStream(text.getBytes(UTF_8));
  }

  private static InputStream lines(int count, IntFunction<Object> line) {
    return new InputStream() {
      private InputStream current = bytes("");
      private int index;

      @Override
      public int read() throws IOException {
        return current().read();
      }

      @Override
      public int read(byte[] target, int offset, int length) throws IOException {
        return current().read(target, offset, length);
      }

      private InputStream current() throws IOException {
        if (current.available() == 0 && index < count) {
          current = bytes(line.apply(index++) + "\n");
        }
        return current;
      }
    };
  }

  @ParameterizedTest
  @ValueSource(strings = {"text", "csv", "binary"})
  void whatGoesOutComesBackIn(String format) throws IOException {
    db.script("create table u as select i, E'é,\"\\n' || i n from generate_series(1, 20000) i");
    try (InputStream out = other.copyOut("copy u to stdout (format " + format + ")")) {
      assertThat(db.copyIn("copy t from stdin (format " + format + ")", out)).isEqualTo(20_000);
    }
    assertThat(count("(table u except table t) missing")).isZero();
  }

  @Test
  void emptyCopiesWork() throws IOException {
    assertThat(db.copyIn(IN, bytes(""))).isZero();
    assertThat(db.copyOut("copy t to stdout").read()).isEqualTo(-1);
    assertUsable(db);
  }

  @Test
  void aServerErrorStopsAnEndlessUploadAndGivesItsLine() {
    PgServerException error =
        failure(
            PgServerException.class,
            "23505",
            () -> db.copyIn(IN, lines(Integer.MAX_VALUE, i -> i == 1 ? 0 : i)));
    assertThat(error).hasMessageContaining("line 2");
    assertThat(ids()).isEmpty();
    assertUsable(db);
  }

  @Test
  void aRefusedCopyStopsAnEndlessUpload() {

    failure("42P01", () -> db.copyIn("copy nope from stdin", lines(Integer.MAX_VALUE, i -> i)));
    assertUsable(db);
  }

  @Test
  void aFailingSourceCopiesNothing() {
    IOException broken = new IOException("disk\0gone");
    InputStream failing =
        new InputStream() {
          @Override
          public int read() throws IOException {
            throw broken;
          }

          @Override
          public int read(byte[] target, int offset, int length) throws IOException {
            throw broken;
          }
        };
    InputStream source =
        new SequenceInputStream(Collections.enumeration(List.of(bytes("1\n2\n"), failing)));
    assertThat(failure("58030", () -> db.copyIn(IN, source))).hasCause(broken);
    assertUsable(db);
    assertThat(ids()).isEmpty();
    assertThat(server.log()).contains("COPY from stdin failed: aborted by the client");
  }

  @Test
  void aTerminatedBackendEndsTheUploadWithTheReason() {
    IntFunction<Object> line =
        i -> {
          if (i == 1000) {
            terminate(db.processId());
          }
          return i;
        };
    failure("57P01", () -> db.copyIn(IN, lines(Integer.MAX_VALUE, line)));
  }

  @Test
  void aNoticeForEachRowDoesNotDeadlock() {
    db.script(
        "create function loud() returns trigger language plpgsql as"
            + " $$ begin raise notice '%', new.name; return null; end $$;"
            + " create trigger loud before insert on t for each row execute procedure loud()");
    AtomicInteger notices = new AtomicInteger();
    db.onNotice(notice -> notices.incrementAndGet());
    String name = "x".repeat(3000);
    db.copyIn("copy t from stdin", lines(5000, i -> i + "\t" + name));
    eventually(() -> notices.get() == 5000);
  }

  @Test
  void aDeferredConstraintFailsTheCopy() {
    db.script("alter table t add unique (name) deferrable initially deferred");
    failure("23505", () -> db.copyIn("copy t from stdin", bytes("1\ta\n2\ta\n")));
  }

  @Test
  void copiesShareAConnectionWithQueriesAndMistakes() {
    inParallel(
        90,
        i -> {
          switch (i % 3) {
            case 0 -> assertThat(db.copyIn(IN, bytes(i + "\n"))).isEqualTo(1);
            case 1 -> {
              assertThat(failure("0A000", () -> db.sql(IN).execute()))
                  .hasMessageContaining("copyIn");
              failure("0A000", () -> db.script("select 1; copy t to stdout"));
              failure("42601", () -> db.copyIn("select 1", bytes("")));
              failure("42601", () -> db.copyOut(IN));
            }
            default -> assertUsable(db);
          }
        });
    assertThat(ids()).hasSize(30);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 100_000, 5_000_000})
  void aReaderMayStopAnywhere(int length) throws IOException {
    try (InputStream out = db.copyOut(ENDLESS)) {
      assertThat(out.readNBytes(length)).hasSize(length);
      failure("55006", () -> db.sql("select 1").one());
    }
    assertUsable(db);
  }

  @Test
  void stoppingEarlyHarmsNeitherATransactionNorAWrite() throws IOException {
    try (Transaction tx = db.begin()) {
      tx.copyIn(IN, bytes("0\n"));
      tx.copyOut("copy (select generate_series(1, 1000000)) to stdout").close();
      tx.commit();
    }
    db.copyOut(
            "copy (insert into t select generate_series(1, 2000), repeat('x', 9000) returning *)"
                + " to stdout")
        .close();
    assertThat(ids()).hasSize(2001);
  }

  @Test
  void aRollbackEndsACopyThatWasLeftOpen() {
    InputStream forgotten;
    try (Transaction tx = db.begin()) {
      forgotten = tx.copyOut(ENDLESS);
    }
    assertUsable(db);
    failure("55000", forgotten::read);
  }

  @Test
  void anErrorMidwayIsThrownInPlaceOfTheEnd() {
    InputStream out =
        db.copyOut("copy (select 1 / (90000 - i) from generate_series(1, 90000) i) to stdout");
    failure("22012", out::readAllBytes);
    failure("22012", out::read);
    failure("42P01", () -> db.copyOut("copy nope to stdout"));
    assertUsable(db);
  }

  @Test
  void aSyntaxErrorInATransactionsFirstCopyHasItsOwnPosition() {
    try (Transaction tx = db.begin()) {
      PgServerException error =
          failure(PgServerException.class, "42601", () -> tx.copyOut("copy (selec 1) to stdout"));
      assertThat(error.serverMessage().position()).hasValue(7);
      failure("25P02", () -> tx.sql("select 1").one());
      failure("25P02", tx::commit);
    }
  }
}
