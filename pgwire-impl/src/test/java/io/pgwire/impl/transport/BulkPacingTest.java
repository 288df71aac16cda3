package io.pgwire.impl.transport;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class BulkPacingTest {
  private final BulkPacing pacing = new BulkPacing();

  private long napAfter(int reads, int size, boolean filledBuffer) {
    for (int i = 0; i < reads; i++) {
      pacing.afterRead(size, filledBuffer);
    }
    return pacing.nanosToNap();
  }

  @Test
  void shortAnswersNeverNap() {
    assertThat(napAfter(100_000, 100, false)).isZero();
    assertThat(napAfter(7, 8192, false)).isZero();
  }

  @Test
  void aReaderThatKeepsUpWithALongAnswerNapsBriefly() {
    assertThat(napAfter(8, 8192, false)).isBetween(1L, 200_000L);
    assertThat(napAfter(1000, 8192, false)).isEqualTo(250_000);
  }

  @Test
  void aReaderThatIsBehindDoesNotNap() {
    assertThat(napAfter(1000, 16_384, true)).isZero();
  }

  @Test
  void theAnswersEndOrANewRequestEndsTheNaps() {
    napAfter(1000, 8192, false);
    assertThat(napAfter(1, 100, false)).isZero();
    napAfter(1000, 8192, false);
    pacing.beforeWrite();
    assertThat(pacing.nanosToNap()).isZero();
  }
}
