package io.pgwire.bench.compare;

/** Something that a trial measures. In a heading, {@code %s} stands for the workload's unit. */
enum Figure {
  RATE("%ss/s"),
  START("ms to first row"),
  BURST("ms for the burst"),
  HEAP("idle, bytes"),
  HEAP_AFTER("after a huge row, bytes"),
  P50("p50, µs"),
  P99("p99, µs"),
  CPU("CPU ns/%s"),
  BYTES("bytes/%s"),
  PROXY_CPU("proxy, %% of a core"),
  /** All calls, with those of the warm-up. It serves the audit, and is not reported. */
  CALLS("");

  final String heading;

  Figure(String heading) {
    this.heading = heading;
  }

  /** Turns a ratio of this figure into one where more is better. */
  double advantage(double ratio) {
    return this == RATE ? ratio : 1 / ratio;
  }
}
