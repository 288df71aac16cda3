package io.pgwire.bench.compare;

import java.util.Arrays;

/** What one trial measured. Times are in microseconds; CPU and bytes are the JVM's, per call. */
record Sample(double perSecond, double p50, double p99, double cpu, double bytes) {
  static final String PREFIX = "sample ";

  /** Returns the line by which a forked JVM reports this sample. */
  String line() {
    return PREFIX + perSecond + " " + p50 + " " + p99 + " " + cpu + " " + bytes;
  }

  static Sample parse(String line) {
    double[] values =
        Arrays.stream(line.substring(PREFIX.length()).split(" "))
            .mapToDouble(Double::parseDouble)
            .toArray();
    return new Sample(values[0], values[1], values[2], values[3], values[4]);
  }
}
