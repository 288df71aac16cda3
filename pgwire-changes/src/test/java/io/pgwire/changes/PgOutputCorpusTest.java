package io.pgwire.changes;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.fixtures.FuzzSample;
import java.io.IOException;
import org.junit.jupiter.api.Test;

class PgOutputCorpusTest {
  @Test
  void eachInputIsAcceptedOrClearlyRefusedAsMarked() throws IOException {
    assertThat(FuzzSample.corpus("pgoutput"))
        .isNotEmpty()
        .allMatch(sample -> PgOutputFuzz.accepts(sample.bytes()) == sample.isValid());
  }
}
