package io.pgwire.impl.engine;

import static io.pgwire.impl.protocol.Frontend.UNNAMED;

import io.pgwire.impl.protocol.BackendMessage;
import io.pgwire.impl.protocol.BackendMessage.BindComplete;
import io.pgwire.impl.protocol.BackendMessage.CloseComplete;
import io.pgwire.impl.protocol.BackendMessage.CommandComplete;
import io.pgwire.impl.protocol.BackendMessage.ParseComplete;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Frontend;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * An exchange of the extended query protocol. Other work can ride ahead of it under its Sync: the
 * Close of retired statements, and the BEGIN of its transaction, whose failure then skips it.
 */
public abstract class ExtendedExchange extends Exchange {
  private @Nullable String pendingBegin;

  ExtendedExchange() {}

  abstract void writeBody(Buffer out);

  abstract void acceptBody(BackendMessage message);

  final void carry(String begin) {
    pendingBegin = begin;
    holdBackOthers();
  }

  /** Whether the answer has not got past the BEGIN. */
  final boolean isBeginning() {
    return pendingBegin != null;
  }

  @Override
  final void write(Buffer out) {
    if (pendingBegin != null) {
      writeCommand(out, pendingBegin);
    }
    writeBody(out);
  }

  @Override
  final void accept(BackendMessage message) {
    if (message instanceof CloseComplete) {
      return;
    }
    if (pendingBegin == null) {
      acceptBody(message);
    } else if (endsCommand(message)) {
      pendingBegin = null;
    }
  }

  /** Writes a statement that has no parameters and no rows. */
  static void writeCommand(Buffer out, String sql) {
    Frontend.parse(out, UNNAMED, sql, List.of());
    Frontend.bindNothing(out);
    Frontend.execute(out, UNNAMED, 0);
  }

  /** Takes a message of the answer to {@link #writeCommand}, and returns whether it is the last. */
  final boolean endsCommand(BackendMessage message) {
    return switch (message) {
      case ParseComplete ignored -> false;
      case BindComplete ignored -> false;
      case CommandComplete ignored -> true;
      default -> throw unexpected(message);
    };
  }
}
