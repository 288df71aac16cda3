package io.pgwire.bench.compare;

/** Callers repeat one operation as fast as they can. */
record Repeat<T>(Work<T> work, int callers, boolean virtual) implements Method {
  static <T> Method alone(Work<T> work) {
    return new Repeat<>(work, 1, false);
  }

  static Method selects(int virtualThreads) {
    return new Repeat<>(new PointSelect(), virtualThreads, true);
  }

  @Override
  public Sample measure(Trial trial) throws Exception {
    try (Client client = trial.open()) {
      Thread.Builder threads = virtual ? Thread.ofVirtual() : Thread.ofPlatform().daemon();
      Load<T> load = new Load<>(work::isRight, callers, threads, trial.warmUp(), trial.time());
      client.drive(load, work);
      return load.await(work.units());
    }
  }

  @Override
  public String audit(Sample sample) {
    return work.audit((long) sample.get(Figure.CALLS));
  }
}
