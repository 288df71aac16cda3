package io.pgwire.impl.engine;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.junit.jupiter.api.Test;

class AnswerSpinTest {
  private final AnswerSpin spin = new AnswerSpin();
  private final Socket socket = new Socket();

  @Test
  void aSlowServerIsRarelyPolledAndAQuickOneSoonAlwaysAgain() throws IOException {
    assertThat(callsThatPolled(10_000)).isBetween(1, 50);
    socket.answered = true;
    callsThatPolled(300);
    assertThat(callsThatPolled(100)).isEqualTo(100);
  }

  private int callsThatPolled(int calls) throws IOException {
    int count = 0;
    for (int i = 0; i < calls; i++) {
      socket.polled = false;
      spin.await(socket);
      count += socket.polled ? 1 : 0;
    }
    return count;
  }

  private static final class Socket implements AnswerSpin.Poll {
    boolean answered;
    boolean polled;

    @Override
    public boolean receive() {
      polled = true;
      return answered;
    }
  }
}
