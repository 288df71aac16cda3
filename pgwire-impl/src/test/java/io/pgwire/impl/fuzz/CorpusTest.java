package io.pgwire.impl.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.fixtures.FuzzSample;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class CorpusTest {
  @ParameterizedTest
  @EnumSource
  void eachInputIsAcceptedOrClearlyRefusedAsMarked(Fuzzed target) throws IOException {
    assertThat(target.corpus()).isNotEmpty();
    List<String> wrong = new ArrayList<>();
    for (FuzzSample sample : target.corpus()) {
      try {
        if (target.accepts(sample.bytes()) != sample.isValid()) {
          wrong.add(sample.line());
        }
      } catch (RuntimeException | Error e) {
        throw new AssertionError(sample.line(), e);
      }
    }
    assertThat(wrong).isEmpty();
  }
}
