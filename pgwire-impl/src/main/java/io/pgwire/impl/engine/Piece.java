package io.pgwire.impl.engine;

import io.pgwire.impl.protocol.Buffer;
import java.util.function.Consumer;

/**
 * More bytes for an exchange that is sent bit by bit on a line of its own. It has no answer, and is
 * left out if that exchange was never sent.
 */
final class Piece extends Exchange {
  private final Exchange whole;
  private final int weight;
  private final Consumer<Buffer> content;

  Piece(Exchange whole, int weight, Consumer<Buffer> content) {
    this.whole = whole;
    this.weight = weight;
    this.content = content;
  }

  @Override
  boolean expectsAnswer() {
    return false;
  }

  @Override
  int weight() {
    return weight;
  }

  @Override
  void write(Buffer out) {
    if (whole.written) {
      content.accept(out);
    }
  }
}
