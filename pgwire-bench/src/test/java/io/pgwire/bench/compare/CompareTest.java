package io.pgwire.bench.compare;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.pgwire.testkit.PgServer;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.time.Duration;
import java.util.List;
import java.util.stream.DoubleStream;
import org.junit.jupiter.api.Test;

class CompareTest {
  @Test
  void everyContenderRunsAndTheSchemaIsDropped() throws Exception {
    PgServer server = PgServer.shared();
    Options options = Options.parse("--quick", "--only=256", server.url());
    options.warmUp = Duration.ZERO;
    ByteArrayOutputStream output = new ByteArrayOutputStream();

    Compare.run(options, new PrintStream(output, true, UTF_8));

    for (Contender contender : Contender.values()) {
      assertThat(output.toString(UTF_8)).contains("\n" + contender.label());
    }
    assertThat(server.query("select to_regnamespace('pgwire_bench')")).isEmpty();
  }

  @Test
  void wrongResultFailsTheTrial() {
    Load<PointSelect.Item> load = new Load<>(PointSelect.WORK, 1, false);
    load.onThreads((caller, n) -> new PointSelect.Item(-1, "stranger", 0));

    assertThatThrownBy(() -> load.measure(Duration.ZERO, Duration.ofMillis(200)))
        .hasMessageContaining("stranger");
  }

  @Test
  void medianIsTheMiddleOrTheMeanOfTheMiddleTwo() {
    assertThat(Report.median(rates(9, 1, 2), Sample::perSecond)).isEqualTo(2);
    assertThat(Report.median(rates(9, 1, 2, 4), Sample::perSecond)).isEqualTo(3);
  }

  private static List<Sample> rates(double... rates) {
    return DoubleStream.of(rates).mapToObj(rate -> new Sample(rate, 0, 0, 0, 0)).toList();
  }
}
