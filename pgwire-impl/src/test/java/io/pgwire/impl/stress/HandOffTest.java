package io.pgwire.impl.stress;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.fixtures.ForkedJvm;
import io.pgwire.impl.testing.DatabaseTest;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Set {@code -Dpgwire.rounds} for a longer search. */
class HandOffTest extends DatabaseTest {
  private static final int ROUNDS = Integer.getInteger("pgwire.rounds", 12);

  @ParameterizedTest
  @EnumSource
  void everyCallerEndsAndIsToldTheTruth(Race.Kind kind) throws Exception {
    Race.run(kind, racers(), 0, ROUNDS);
  }

  @Test
  void oneCarrierThreadIsEnough() throws Exception {
    List<String> options = new ArrayList<>(ForkedJvm.SHORT_RUN);
    options.add("-Djdk.virtualThreadScheduler.parallelism=1");
    options.add("-Djdk.virtualThreadScheduler.maxPoolSize=1");
    assertThat(ForkedJvm.run(options, Race.class, racers(), Integer.toString(ROUNDS / 2)))
        .endsWith("passed");
  }

  /** The racers' sessions have a name of their own, to show that they all end. */
  private String racers() {
    return url(server.url(), "application_name=racers_" + schema);
  }
}
