package io.pgwire.impl.exchange;

import io.pgwire.impl.engine.Exchange;
import io.pgwire.impl.engine.ExtendedExchange;
import io.pgwire.impl.protocol.Buffer;
import java.util.function.Consumer;

/**
 * An exchange that is sent piece by piece, on a claimed connection. Submit it, then any number of
 * pieces, and always a {@link #finish} or an {@link #abort}.
 */
public abstract class Upload extends ExtendedExchange {
  long affected;

  Upload() {}

  abstract void writeFinish(Buffer out);

  /** Provokes an error, so that the server undoes what it has been sent. */
  abstract void writeAbort(Buffer out);

  /** Returns a piece of data, which further pieces must follow. */
  final Exchange dataPiece(int weight, Consumer<Buffer> content) {
    return new Piece(weight, false, content);
  }

  /** Returns a piece that ends the upload. */
  final Exchange lastPiece(Consumer<Buffer> content) {
    return new Piece(0, true, content);
  }

  public Exchange finish() {
    return lastPiece(this::writeFinish);
  }

  @Override
  public final Exchange abort() {
    return lastPiece(this::writeAbort);
  }

  /** Returns the number of rows that the server reported. */
  public final long affected() {
    return affected;
  }

  /** Has no answer of its own, and is left out if the upload was never sent or has failed. */
  private final class Piece extends Exchange {
    private final int weight;
    private final boolean last;
    private final Consumer<Buffer> content;

    Piece(int weight, boolean last, Consumer<Buffer> content) {
      this.weight = weight;
      this.last = last;
      this.content = content;
    }

    @Override
    protected boolean continues() {
      return !last;
    }

    @Override
    protected boolean expectsAnswer() {
      return false;
    }

    @Override
    protected int weight() {
      return weight;
    }

    @Override
    protected void write(Buffer out) {
      if (Upload.this.isWritten() && !Upload.this.hasEnded()) {
        content.accept(out);
      }
    }
  }
}
