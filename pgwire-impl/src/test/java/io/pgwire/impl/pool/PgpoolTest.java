package io.pgwire.impl.pool;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.pgwire.impl.testing.DatabaseTest;
import io.pgwire.testkit.Pgpool;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Pgpool-II, which takes a COPY only as a simple query. */
class PgpoolTest extends DatabaseTest {
  record Line(int id) {}

  @ParameterizedTest
  @ValueSource(strings = {"streaming_replication", "raw"})
  void everyCopyWorksAndAFailedOneLeavesTheConnectionUsable(String mode) throws IOException {
    other.script("create table t(id int check (id >= 0))");
    PgConnection through =
        closing(Pg.connect(url(closing(Pgpool.start(server, mode)).url("postgres"), "")));
    List<Line> lines = IntStream.range(0, 20_000).mapToObj(Line::new).toList();
    assertThat(through.copyIn("copy t from stdin", oneLine())).isOne();
    assertThat(through.<Long>transaction(tx -> tx.copyIn("copy t from stdin", oneLine()))).isOne();
    assertThat(through.copyInto("t").from(lines) + through.copyInto("t").from(lines))
        .isEqualTo(40_000);
    failure("42P01", () -> through.copyIn("copy nope from stdin", oneLine()));
    failure(
        "23514",
        () -> through.copyInto("t").from(Stream.concat(Stream.of(new Line(-1)), lines.stream())));
    assertThat(through.copyOut("copy (select 7) to stdout").readAllBytes())
        .asString(UTF_8)
        .isEqualTo("7\n");
    assertThat(through.copyOutOf("table t", Line.class).toList()).hasSize(40_002);
  }

  private static InputStream oneLine() {
    return new ByteArrayInputStream("1\n".getBytes(UTF_8));
  }
}
