package io.pgwire.bench.compare;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.pgwire.fixtures.PgServer;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import javax.xml.parsers.DocumentBuilderFactory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CompareTest {
  @Test
  void runWritesReportAndChartAndDropsItsSchema(@TempDir Path folder) throws Exception {
    PgServer server = PgServer.shared();
    Options options =
        Options.parse(
            "--only=256,batch",
            "--contenders=pgwire,pgjdbc",
            "--scale=0.02",
            "--jvm=-XX:TieredStopAtLevel=1",
            "--out=" + folder,
            server.url());
    ByteArrayOutputStream output = new ByteArrayOutputStream();

    boolean passed = Compare.run(options, new PrintStream(output, true, UTF_8));

    assertThat(passed).as(output.toString(UTF_8)).isTrue();
    assertThat(folder.resolve("report.md"))
        .content(UTF_8)
        .contains("| 256 threads: rate", "| Batch: rate", "| pgjdbc")
        .doesNotContain("Vert.x");
    var chart =
        DocumentBuilderFactory.newInstance()
            .newDocumentBuilder()
            .parse(folder.resolve("ratios.svg").toFile());
    assertThat(chart.getDocumentElement().getTextContent()).contains("Batch: rate, against pgjdbc");
    assertThat(server.query("select to_regnamespace('pgwire_bench')")).isEmpty();
  }

  @Test
  void wrongResultFailsTheTrial() {
    Load<PointSelect.Item> load =
        new Load<>(new PointSelect()::isRight, 1, Thread.ofVirtual(), Duration.ZERO, Duration.ZERO);
    load.onThreads(n -> new PointSelect.Item(-1, "stranger", 0));

    assertThatThrownBy(() -> load.await(1)).hasMessageContaining("stranger");
  }

  @Test
  void targetIsJudgedAgainstTheBestPeerForItsFigure() {
    Results results = new Results();
    results.add("fetch", Contender.PGWIRE, Sample.of(Figure.RATE, 120).with(Figure.CPU, 70));
    results.add("fetch", Contender.PGJDBC, Sample.of(Figure.RATE, 100).with(Figure.CPU, 200));
    results.add("fetch", Contender.VERTX_LOOP, Sample.of(Figure.RATE, 50).with(Figure.CPU, 100));

    assertThat(Report.outcomes(results))
        .map(outcome -> outcome.rival() + " " + outcome.ratio() + " " + outcome.met())
        .containsExactly("pgjdbc 1.2 true", "Vert.x in its loop 0.7 false");
  }

  @Test
  void defaultRunMeasuresBothSidesOfEveryTarget() {
    Results results = new Results();
    for (List<Trial> trials : Options.parse().trials(link -> Optional.of(""))) {
      for (Trial trial : trials) {
        for (Figure figure : Figure.values()) {
          results.add(trial.workload().id(), trial.contender(), Sample.of(figure, 1));
        }
      }
    }

    assertThat(Report.outcomes(results)).map(Target.Outcome::target).isEqualTo(Target.ALL);
  }

  @Test
  void badOptionsAreNamed() {
    assertThatThrownBy(() -> Options.parse("--only=fetsh")).hasMessageContaining("fetsh");
    assertThatThrownBy(() -> Options.parse("--contenders=odbc")).hasMessageContaining("odbc");
    assertThatThrownBy(() -> Options.parse("--scale=0")).hasMessageContaining("--scale=0.5");
  }

  @Test
  void medianIsTheMiddleOrTheMeanOfTheMiddleTwo() {
    assertThat(Results.median(List.of(9.0, 1.0, 2.0))).isEqualTo(2);
    assertThat(Results.median(List.of(9.0, 1.0, 2.0, 4.0))).isEqualTo(3);
  }
}
