package io.pgwire.impl.hostile;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.fixtures.ForkedJvm;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Each flow of the protocol against a server that splits, cuts, reorders and falsifies it. */
@Tag("exhaustive")
class HostileServerTest {
  @ParameterizedTest
  @EnumSource
  @Timeout(180)
  void aFlowEndsInItsResultOrAClearErrorInASmallHeap(Flow flow) throws Exception {
    List<String> options = new ArrayList<>(ForkedJvm.SMALL_HEAP);
    options.addAll(ForkedJvm.SHORT_RUN);
    assertThat(ForkedJvm.run(options, Trials.class, flow.name())).matches("\\d{3,} trials");
  }
}
