package io.pgwire.bench.compare;

/** How a workload is measured, inside the contender's JVM. */
interface Method {
  Sample measure(Trial trial) throws Exception;

  /** Returns a query that is true if the trial has left the right data behind. */
  default String audit(Sample sample) {
    return "select true";
  }
}
