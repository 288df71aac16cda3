package io.pgwire.bench.compare;

import java.util.ArrayList;
import java.util.List;

/** Measures another method while a process spins on each core. */
record BusyMachine(Method method) implements Method {
  /** Ends when its input does, so also if the benchmark is killed. */
  private static final String SPIN = "while :; do :; done & read -r _; kill $!";

  @Override
  public Sample measure(Trial trial) throws Exception {
    List<Process> spinners = new ArrayList<>();
    try {
      while (spinners.size() < Runtime.getRuntime().availableProcessors()) {
        spinners.add(new ProcessBuilder("sh", "-c", SPIN).start());
      }
      return method.measure(trial);
    } finally {
      for (Process spinner : spinners) {
        spinner.getOutputStream().close();
        spinner.waitFor();
      }
    }
  }
}
