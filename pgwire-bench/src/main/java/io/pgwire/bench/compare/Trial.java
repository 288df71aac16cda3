package io.pgwire.bench.compare;

import java.sql.SQLException;
import java.time.Duration;

/** One contender on one workload. */
record Trial(
    Workload workload,
    Contender contender,
    int connections,
    Duration warmUp,
    Duration time,
    String url) {
  Client open() throws SQLException {
    return contender.open(url, connections, workload.option());
  }

  /** Returns the line that asks a forked JVM for this trial. */
  String line() {
    return "%s %s %s %s %s %s".formatted(workload.id(), contender, connections, warmUp, time, url);
  }

  static Trial parse(String line) {
    String[] words = line.split(" ", 6);
    return new Trial(
        Workload.named(words[0]),
        Contender.valueOf(words[1]),
        Integer.parseInt(words[2]),
        Duration.parse(words[3]),
        Duration.parse(words[4]),
        words[5]);
  }
}
