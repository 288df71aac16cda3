package io.pgwire.impl.hostile;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.impl.testing.ForkedJvm;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

class HostileServerTest {
  @Test
  @Timeout(180)
  void everyFlowEndsInItsResultOrAClearErrorInASmallHeap() throws Exception {
    List<String> options = new ArrayList<>(ForkedJvm.SMALL_HEAP);
    options.addAll(ForkedJvm.SHORT_RUN);
    assertThat(ForkedJvm.run(options, Trials.class)).matches("\\d{4,} trials");
  }
}
