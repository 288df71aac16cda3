package io.pgwire.impl.engine;

import static io.pgwire.impl.protocol.Frontend.UNNAMED;

import io.pgwire.ServerMessage;
import io.pgwire.impl.protocol.BackendMessage;
import io.pgwire.impl.protocol.BackendMessage.BindComplete;
import io.pgwire.impl.protocol.BackendMessage.CloseComplete;
import io.pgwire.impl.protocol.BackendMessage.CommandComplete;
import io.pgwire.impl.protocol.BackendMessage.ParseComplete;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Frontend;
import java.util.List;

/**
 * An exchange of the extended query protocol. Two kinds of message may be written ahead of it,
 * under its Sync: the Close of retired statements, and the commands that it carries for its {@link
 * TransactionBlock}, such as BEGIN. If one of those commands fails, the server skips the exchange.
 */
public abstract class ExtendedExchange extends Exchange {
  private List<String> carried = List.of();
  private int carriedAnswered;

  protected ExtendedExchange() {}

  protected abstract void writeBody(Buffer out);

  protected abstract void acceptBody(BackendMessage message);

  final void carry(List<String> commands) {
    carried = commands;
  }

  /** Whether the carried commands are still unanswered, so that an error now is theirs. */
  protected final boolean isBeginning() {
    return carriedAnswered < carried.size();
  }

  @Override
  public final boolean missedItsTransaction() {
    ServerMessage error = error();
    return error != null && isBeginning() && error.sqlState().equals("25P01");
  }

  @Override
  protected final void write(Buffer out) {
    for (int i = 0; i < carried.size(); i++) {
      writeCommand(out, carried.get(i));
    }
    writeBody(out);
  }

  @Override
  protected final void accept(BackendMessage message) {
    if (message instanceof CloseComplete) {
      return;
    }
    if (!isBeginning()) {
      acceptBody(message);
    } else if (endsCommand(message)) {
      carriedAnswered++;
    }
  }

  /** Writes a statement that has no parameters and no rows. */
  protected static void writeCommand(Buffer out, String sql) {
    Frontend.parse(out, UNNAMED, sql, List.of());
    Frontend.bindNothing(out);
    Frontend.execute(out, UNNAMED, 0);
  }

  /** Takes a message of the answer to {@link #writeCommand}, and returns whether it is the last. */
  protected final boolean endsCommand(BackendMessage message) {
    return switch (message) {
      case ParseComplete ignored -> false;
      case BindComplete ignored -> false;
      case CommandComplete ignored -> true;
      default -> throw unexpected(message);
    };
  }
}
